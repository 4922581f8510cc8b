"""The compiled engine: highway-env's traffic model on records."""

import math
from typing import TYPE_CHECKING

from gpir_env.config.scenario import EnvConfig
from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.traffic.synthetic.fleet import Fleet, begin_fleet, bodies_of, make_fleet, sort_along_road
from gpir_env.traffic.synthetic.flow import make_flow
from gpir_env.traffic.synthetic.ticks import run_ticks
from gpir_env.vehicles.actor import turn_to
from gpir_env.vehicles.bodies import Control
from gpir_env.vehicles.constants import check_constants, constants_of
from gpir_env.vehicles.idm import DRIVER_ATTRIBUTES, default_car
from planner.core.records import Rows, Table, zeros
from planner.datatypes.bodies import Body
from planner.geometry.road import Road

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.traffic.mirror.road import Mirror


class CompiledTraffic:
    """All of the `Traffic` protocol but `reset`. Its whole state is the fleet."""

    exhausted = False
    overhang: float | None = None

    def __init__(self, road: Road, fleet: Fleet) -> None:
        self.road = road
        self.speed_limit = road.speed_limit
        self.fleet = fleet
        self._mirror: Mirror | None = None

    @property
    def status(self) -> TrafficStatus:
        """The ego's goal, and the braking that it has forced on others."""
        return TrafficStatus(goal_s=math.inf)

    @property
    def has_goal(self) -> bool:
        return self.status.has_goal

    @property
    def arrived(self) -> bool:
        return self.status.arrived

    @property
    def failed(self) -> bool:
        return self.status.failed

    @property
    def route_lane(self) -> int | None:
        return self.status.route_lane if self.status.has_route else None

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

    def adopt(self, highway_road: "highway_env.road.road.Road") -> None:
        """Begin with the vehicles of a straight highway-env road: the ego first, then `IDMVehicle`s.

        They go on just as highway-env would move them: none respawns, and wrecks stay.
        """
        self.fleet = fleet = make_fleet(self.road, self.fleet.world.tick, len(highway_road.vehicles))
        for index, vehicle in enumerate(highway_road.vehicles):
            constants = constants_of(vehicle)
            check_constants(constants)
            car = default_car(fleet.world.lane_width, constants)
            car.x, car.y = car.s, car.d = vehicle.position[0], -vehicle.position[1]
            turn_to(car, -float(vehicle.heading))
            car.speed = vehicle.speed
            car.crashed = vehicle.crashed
            car.lane = vehicle.lane_index[2]
            car.target_lane = getattr(vehicle, "target_lane_index", vehicle.lane_index)[2]
            for field, attribute in DRIVER_ATTRIBUTES.items():
                setattr(car.idm, field, getattr(vehicle, attribute, getattr(car.idm, field)))
            car.target_speed = min(max(getattr(vehicle, "target_speed", 0.0), 0.0), self.speed_limit)
            fleet.actors[index] = car
        fleet.world.is_stock = True
        begin_fleet(fleet, len(fleet.actors), 0.0)
        sort_along_road(fleet)
        self._flow = make_flow(EnvConfig(), fleet, len(fleet.actors))
        self._mirror = None

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        cars = self.fleet.world.cars
        history = zeros(Body, len(controls) * cars)
        ego = self.fleet.ego
        ego.target_lane = int(target_lane)
        ego.target_speed = min(float(target_speed), self.speed_limit)
        ticks = self._fill_history(history, Rows(controls, Control))
        return history.array.reshape(-1, cars)[:ticks]

    def _fill_history(self, history: Rows[Body], controls: Rows[Control]) -> int:
        return run_ticks(history, self._flow, controls)

    def highway_road(self) -> "highway_env.road.road.Road":
        if self._mirror is None:
            self._mirror = self._make_mirror()
        self._mirror.show_fleet(self.fleet.cars.array, self.fleet.obstacles.array)
        return self._mirror.road

    def _make_mirror(self) -> "Mirror":
        from gpir_env.traffic.mirror.lanes import MirroredNetwork
        from gpir_env.traffic.mirror.road import PLACE_BY_LAYOUT, Mirror

        return Mirror(MirroredNetwork(self.road), PLACE_BY_LAYOUT)
