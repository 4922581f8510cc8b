"""The compiled engine: highway-env's traffic model on arrays."""

from typing import TYPE_CHECKING

import numpy as np

from gpir_env.traffic.synthetic.fleet import DRIVER_ATTRIBUTES, Fleet, bodies_of, default_cars
from gpir_env.traffic.synthetic.ticks import run_ticks
from planner.core.records import Table
from planner.datatypes.bodies import BODY
from planner.datatypes.plan import Predictor
from planner.geometry.road import Road

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.traffic.highway.objects import Mirror


class CompiledTraffic:
    """All of the `Traffic` protocol but `reset`, which calls `start` or `adopt`. `tick` is in seconds."""

    has_goal = False
    arrived = False
    exhausted = False
    route_lane: int | None = None
    predictor: Predictor | None = None
    overhang: float | None = None

    def __init__(self, road: Road, tick: float) -> None:
        self.road = road
        self.speed_limit = road.speed_limit
        self.tick = tick
        self.start(Fleet(road, default_cars(1, road), tick))

    def start(self, fleet: Fleet) -> None:
        """Begin an episode with these cars and obstacles."""
        self.fleet = fleet
        self.cars = bodies_of(fleet.cars)
        self.obstacles = fleet.obstacle_bodies
        self.crashed = False
        self.wrecks = 0
        self.time = 0.0
        self._mirror: Mirror | None = None

    def adopt(self, highway_road: "highway_env.road.road.Road") -> None:
        """Begin with the vehicles of a straight highway-env road: the ego first, then `IDMVehicle`s.

        They go on just as highway-env would move them: none re-enters, and wrecks stay.
        """
        cars = default_cars(len(highway_road.vehicles), self.road)
        for car, vehicle in zip(cars, highway_road.vehicles, strict=True):
            car["x"], car["y"] = car["s"], car["d"] = vehicle.position[0], -vehicle.position[1]
            car["heading"], car["speed"], car["crashed"] = -vehicle.heading, vehicle.speed, vehicle.crashed
            car["length"], car["width"] = vehicle.LENGTH, vehicle.WIDTH
            car["lane"] = vehicle.lane_index[2]
            car["target_lane"] = getattr(vehicle, "target_lane_index", vehicle.lane_index)[2]
            for field, attribute in DRIVER_ATTRIBUTES.items():
                car[field] = getattr(vehicle, attribute, car[field])
        cars["target_speed"] = cars["target_speed"].clip(0.0, self.speed_limit)
        fleet = Fleet(self.road, cars, self.tick)
        fleet.world["as_stock"] = True
        self.start(fleet)

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        history = self._run(controls, int(target_lane), min(float(target_speed), self.speed_limit))
        self.time += len(history) * self.tick
        self.cars = history[-1]
        return history

    def highway_road(self) -> "highway_env.road.road.Road":
        from gpir_env.traffic.highway.objects import Mirror

        if self._mirror is None:
            self._mirror = Mirror(self.road)
        self._mirror.update(self.cars, self.obstacles)
        self._mirror.update_drivers(self.fleet.cars)
        return self._mirror.road

    def _run(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        fleet = self.fleet
        history = np.empty((len(controls), fleet.count), BODY)
        ticks, self.crashed, self.wrecks = run_ticks(
            fleet.things,
            fleet.order,
            self.road.reference.table,
            fleet.bend_speeds,
            fleet.worlds,
            self.time,
            controls,
            (target_lane, target_speed),
            history,
        )
        return history[:ticks] if self.crashed else history
