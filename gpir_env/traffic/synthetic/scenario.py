"""The compiled engine on a road of our own, with spawning, obstacles, events and disturbances."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from gpir_env.config.limits import MAX_SPEED
from gpir_env.config.scenario import EnvConfig
from gpir_env.maps.segments import build_road
from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.traffic.synthetic.compiled import CompiledTraffic
from gpir_env.traffic.synthetic.drivers.models import has_indicators
from gpir_env.traffic.synthetic.drivers.negotiating.starting import draw_conditions
from gpir_env.traffic.synthetic.manager import begin_traffic, manage_traffic, run_traffic, seed_scripts
from gpir_env.traffic.synthetic.setup import make_scenario, take_constants
from gpir_env.vehicles.bodies import Control
from gpir_env.vehicles.constants import STOCK_CONSTANTS, current_constants
from planner.core.arena import make_arena, release
from planner.core.jit import in_python
from planner.core.records import Rows, Table
from planner.datatypes.bodies import Body
from planner.geometry.road import Lane, Road

_SPEEDING = 1.1  # the ego is taken never to pass this multiple of the speed limit


class ScenarioTraffic(CompiledTraffic):
    """The `Traffic` that the sections `road`, `traffic`, `obstacles` and `layout` describe.

    The compiled step works on `scenario` directly. These methods call the same kernels for a loop in Python.
    """

    def __init__(self, config: EnvConfig, egos: int = 1) -> None:
        ego = config.layout.ego
        top_speed = min(max(_SPEEDING * config.road.speed_limit, ego.speed or 0.0), MAX_SPEED)
        road = build_road(config.road, max(ego.s, 0.0) + top_speed * config.timing.duration)
        self.scenario = make_scenario(config, road, egos)
        self._config = config
        self._constants: Mapping[str, float] = STOCK_CONSTANTS
        self._arena = make_arena()
        super().__init__(road, self.scenario.fleet)

    @property
    def status(self) -> TrafficStatus:
        return self.scenario.flow.statuses[0]

    @property
    def indicators(self) -> NDArray[np.int64]:
        """For each of `cars`: −1 left, 0 off, 1 right. Empty with highway-env's drivers, who do not signal."""
        cars = self.fleet.cars if in_python(has_indicators)(self.fleet) else self.fleet.cars[:0]
        return cars["driver"]["indicator"].copy()

    @property
    def exit_s(self) -> float:
        """The station of the off-ramp; infinite if there is none."""
        return self.scenario.flow.conditions.exit_s

    def seed(self, rng: np.random.Generator) -> np.random.Generator:
        """The first half of `reset`. Returns a generator from which further streams can be spawned."""
        self._mirror = None
        parent = seed_scripts(self.scenario, rng)
        if self._config.traffic.model == "negotiating":
            draw_conditions(self.scenario, self._config, np.random.default_rng(rng.integers(2**63)))
            self.update_road()
        elif (constants := self._driver_constants()) != self._constants:
            take_constants(self.scenario, self._config, self.road, constants)
            self._constants = constants
        return parent

    def _driver_constants(self) -> Mapping[str, float]:
        return current_constants()

    def update_road(self) -> None:
        """Make `road` that of the scenario's state, which has just been drawn or restored."""
        rows = self.scenario.flow.lanes.array[: self.fleet.world.lanes]
        if self._mirror is not None:  # an id may now be that of a vehicle of another size
            self._mirror.forget_resized(self.cars)
        if rows.tobytes() != self.road.lane_table.tobytes():
            self.road = Road(self.road.reference, [Lane(*row) for row in rows.tolist()], self.speed_limit)
            self._mirror = None

    def begin(self) -> None:
        """The second half of `reset`."""
        begin_traffic(self.scenario, self._arena)

    def reset(self, rng: np.random.Generator) -> None:
        self.seed(rng)
        self.begin()

    def manage(self, target_lane: int) -> None:
        """The first half of `advance`."""
        release(self._arena)
        self.fleet.ego.target_lane = int(target_lane)
        manage_traffic(self.scenario, self._arena)

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        self.manage(target_lane)
        return super().advance(controls, target_lane, target_speed)

    def _fill_history(self, history: Rows[Body], controls: Rows[Control]) -> int:
        return run_traffic(history, self.scenario, controls)
