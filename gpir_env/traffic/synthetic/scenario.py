"""The compiled engine on a road of our own, with spawning, obstacles, events and disturbances."""

import numpy as np

from gpir_env.config.limits import MAX_SPEED
from gpir_env.config.scenario import EnvConfig
from gpir_env.maps.segments import build_road
from gpir_env.traffic.synthetic.compiled import CompiledTraffic
from gpir_env.traffic.synthetic.manager import begin_traffic, manage_traffic, seed_scripts
from gpir_env.traffic.synthetic.setup import make_scenario
from planner.core.arena import make_arena, release
from planner.core.records import Table

_SPEEDING = 1.1  # the ego is taken never to pass this multiple of the speed limit


class ScenarioTraffic(CompiledTraffic):
    """The `Traffic` that the sections `road`, `traffic`, `obstacles` and `layout` describe.

    The compiled step works on `scenario` directly. These methods call the same kernels for a loop in Python.
    """

    def __init__(self, config: EnvConfig) -> None:
        ego = config.layout.ego
        top_speed = min(max(_SPEEDING * config.road.speed_limit, ego.speed or 0.0), MAX_SPEED)
        road = build_road(config.road, max(ego.s, 0.0) + top_speed * config.timing.duration)
        self.scenario = make_scenario(config, road)
        self._arena = make_arena()
        super().__init__(road, self.scenario.fleet)

    def seed(self, rng: np.random.Generator) -> np.random.Generator:
        """The first half of `reset`. Returns a generator from which further streams can be spawned."""
        self._mirror = None
        return seed_scripts(self.scenario, rng)

    def begin(self) -> None:
        """The second half."""
        begin_traffic(self.scenario, self._arena)

    def reset(self, rng: np.random.Generator) -> None:
        self.seed(rng)
        self.begin()

    def manage(self, target_lane: int) -> None:
        """The first half of `advance`."""
        release(self._arena)
        manage_traffic(self.scenario, int(target_lane), self._arena)

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        self.manage(target_lane)
        return super().advance(controls, target_lane, target_speed)
