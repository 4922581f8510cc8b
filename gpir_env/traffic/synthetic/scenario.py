"""The compiled engine on a road of our own, with spawning, obstacles, events and disturbances."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gpir_env.config.limits import MAX_SPEED
from gpir_env.config.scenario import EnvConfig
from gpir_env.traffic.protocol import StatusInKernels, TrafficStatus
from gpir_env.traffic.synthetic.drivers.models import has_indicators
from gpir_env.traffic.synthetic.drivers.negotiating.starting import draw_conditions
from gpir_env.traffic.synthetic.fleet import bodies_of
from gpir_env.traffic.synthetic.manager import begin_traffic, manage_traffic, run_traffic, seed_scripts
from gpir_env.traffic.synthetic.road import build_road, road_along
from gpir_env.traffic.synthetic.setup import Scenario, make_scenario, take_constants
from gpir_env.vehicles.bodies import Control
from gpir_env.vehicles.constants import STOCK_CONSTANTS, current_constants
from planner.core.arena import make_arena, release
from planner.core.jit import in_python
from planner.core.records import Rows, Table, zeros
from planner.datatypes.bodies import Body
from planner.geometry.road import Lane

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.traffic.mirror.road import Mirror

_SPEEDING = 1.1  # the ego is taken never to pass this multiple of the speed limit


class ScenarioTraffic(StatusInKernels):
    """The `Traffic` that the sections `road`, `traffic`, `obstacles` and `layout` describe.

    The compiled step works on `scenario` directly. These methods call the same kernels for a loop in Python.
    """

    is_compiled = True
    starts_in_kernels = True
    top_speed: float | None = MAX_SPEED + 2.0  # a tick of full throttle takes a car a little past the most
    exhausted = False
    overhang: float | None = None

    def __init__(self, config: EnvConfig, egos: int = 1) -> None:
        ego = config.layout.ego
        top_speed = min(max(_SPEEDING * config.road.speed_limit, ego.speed or 0.0), MAX_SPEED)
        self.road = build_road(config.road, max(ego.s, 0.0) + top_speed * config.timing.duration)
        self.speed_limit = self.road.speed_limit
        self.scenario = make_scenario(config, self.road, egos)
        self.fleet = self.scenario.fleet
        self._config = config
        self._constants: Mapping[str, float] = STOCK_CONSTANTS
        self._arena = make_arena()
        self._mirror: Mirror | None = None

    @property
    def kernel_world(self) -> Scenario:
        return self.scenario

    @property
    def capacity(self) -> tuple[int, int]:
        cars = self.scenario.flow.settings.most_cars - 1
        return cars, len(self.fleet.actors) - cars

    @property
    def status(self) -> TrafficStatus:
        return self.scenario.flow.statuses[0]

    @property
    def goal_s(self) -> float:
        return self.status.goal_s

    @property
    def forced_braking(self) -> float:
        return self.status.forced_braking

    @property
    def cars(self) -> Table:
        return bodies_of(self.fleet.cars)

    @property
    def obstacles(self) -> Table:
        return bodies_of(self.fleet.obstacles)

    @property
    def crashed(self) -> bool:
        return self.fleet.ego.crashed

    @property
    def wrecks(self) -> int:
        return self.fleet.world.wrecks

    @property
    def time(self) -> float:
        return self.fleet.world.time

    @property
    def indicators(self) -> NDArray[np.int64]:
        cars = self.fleet.cars if in_python(has_indicators)(self.fleet) else self.fleet.cars[:0]
        return cars["driver"]["indicator"].copy()

    @property
    def exit_s(self) -> float:
        """The station of the off-ramp; infinite if there is none."""
        return self.scenario.flow.conditions.exit_s

    def prepare(self, rng: np.random.Generator) -> None:
        self.seed(rng)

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
        rows = self.scenario.flow.lanes.array[: self.fleet.world.lanes]
        if self._mirror is not None:  # an id may now be that of a vehicle of another size
            self._mirror.forget_resized(self.cars)
        if rows.tobytes() != self.road.lane_table.tobytes():
            self.road = road_along(
                self.road.reference, [Lane(*row) for row in rows.tolist()], self.speed_limit
            )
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
        self.fleet.ego.target_speed = min(float(target_speed), self.speed_limit)
        cars = self.fleet.world.cars
        history = zeros(Body, len(controls) * cars)
        ticks = run_traffic(history, self.scenario, Rows(controls, Control))
        return history.array.reshape(-1, cars)[:ticks]

    def highway_road(self) -> "highway_env.road.road.Road":
        if self._mirror is None:
            self._mirror = self._make_mirror()
        self._mirror.show_fleet(self.fleet.cars.array, self.fleet.obstacles.array)
        return self._mirror.road

    def _make_mirror(self) -> "Mirror":
        from gpir_env.traffic.mirror.lanes import MirroredNetwork
        from gpir_env.traffic.mirror.road import PLACE_BY_LAYOUT, Mirror

        return Mirror(MirroredNetwork(self.road), PLACE_BY_LAYOUT)
