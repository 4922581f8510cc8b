"""The compiled engine: highway-env's traffic model on records."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from gpir_env.traffic.protocol import StatusInKernels
from gpir_env.traffic.synthetic.fleet import Fleet, bodies_of
from gpir_env.vehicles.bodies import Control
from planner.core.records import Rows, Table, zeros
from planner.datatypes.bodies import Body
from planner.geometry.road import Road

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.traffic.mirror.road import Mirror


class CompiledTraffic(StatusInKernels):
    """All of the `Traffic` protocol but `reset`. Its whole state is the fleet."""

    exhausted = False
    overhang: float | None = None

    def __init__(self, road: Road, fleet: Fleet) -> None:
        self.road = road
        self.speed_limit = road.speed_limit
        self.fleet = fleet
        self._mirror: Mirror | None = None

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

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        cars = self.fleet.world.cars
        history = zeros(Body, len(controls) * cars)
        ego = self.fleet.ego
        ego.target_lane = int(target_lane)
        ego.target_speed = min(float(target_speed), self.speed_limit)
        ticks = self._fill_history(history, Rows(controls, Control))
        return history.array.reshape(-1, cars)[:ticks]

    @abstractmethod
    def _fill_history(self, history: Rows[Body], controls: Rows[Control]) -> int:
        """Run a tick for each of `controls`, and return how many ran."""

    def highway_road(self) -> "highway_env.road.road.Road":
        if self._mirror is None:
            self._mirror = self._make_mirror()
        self._mirror.show_fleet(self.fleet.cars.array, self.fleet.obstacles.array)
        return self._mirror.road

    def _make_mirror(self) -> "Mirror":
        from gpir_env.traffic.mirror.lanes import MirroredNetwork
        from gpir_env.traffic.mirror.road import PLACE_BY_LAYOUT, Mirror

        return Mirror(MirroredNetwork(self.road), PLACE_BY_LAYOUT)
