"""The start of an episode: mixed, settled traffic all around the ego, and whatever is placed by hand."""

import math

import numpy as np
from numpy.typing import NDArray

from gpir_env.config.road import RoadConfig
from gpir_env.config.traffic import MAX_DENSITY, LayoutConfig, PlacedCar, PlacedObstacle, TrafficConfig
from gpir_env.maps.segments import build_road
from gpir_env.traffic.synthetic.fleet import NO_BENDS, Fleet, default_cars, joined
from gpir_env.traffic.synthetic.placing import BEND_BRAKING, line_up, make_room
from gpir_env.traffic.synthetic.population import random_drivers
from gpir_env.traffic.synthetic.records import EGO, HEADWAY, JAM_DISTANCE
from gpir_env.traffic.synthetic.ticks import settle
from gpir_env.vehicles.bodies import first_touched
from planner.core.errors import InputError
from planner.core.records import Floats, Table
from planner.geometry.road import Road

_EGO_SPEED = 0.8  # share of the speed limit that it starts at, traffic allowing
_SETTLING_TICK = 0.2  # [s]
_SETTLING_TICKS, _CALM_TICKS = 75, 15
_STARTING_HEADWAY = 2.5  # before settling [s]
_UNEVENNESS = 0.15  # of the fullest and the emptiest lane, against the mean
_LEAST_SIGHT = 80.0  # from the ego to the window's edge [m]
_GENTLE_BRAKING = 2.0  # [m/s²]
_BEND_ACCELERATION = 2.0  # sideways, that other drivers accept [m/s²]


def shortest_window(config: TrafficConfig, road: Road) -> float:
    """In which no car appears within the ego's stopping distance [m]."""
    speed = min(_EGO_SPEED * road.speed_limit, (1000 / config.density - JAM_DISTANCE) / HEADWAY)
    return 2 * max(_LEAST_SIGHT, 3 * speed + speed**2 / 8)  # three seconds, then braking at 4 m/s²


def window_length(config: TrafficConfig, road: Road) -> float:
    """The length of road that holds the cars at their density or, with very few, the shortest [m]."""
    return max(1000 * config.vehicles / (config.density * len(road.lanes)), shortest_window(config, road))


def bend_speeds(road: Road) -> Floats:
    """For each row of the road's table, the speed from which other drivers can take the bends ahead [m/s]."""
    table = road.reference.table
    if not table["curvature"].any():
        return NO_BENDS
    middle = 0.5 * (road.left_edge + road.right_edge)
    curvature = np.abs(table["curvature"] / (1 - table["curvature"] * middle))
    braking = 2 * BEND_BRAKING * table["s"]
    squared = _BEND_ACCELERATION / np.maximum(curvature, 1e-6) + braking
    return np.sqrt(np.minimum.accumulate(squared[::-1])[::-1] - braking)


class Spawner:
    """Makes the fleet that each episode starts with."""

    def __init__(self, road: Road, traffic: TrafficConfig, layout: LayoutConfig, tick: float) -> None:
        layout.check_lanes(len(road.lanes))
        self._road, self._traffic, self._layout, self._tick = road, traffic, layout, tick
        self._window = window_length(traffic, road)
        self._bend_speeds = bend_speeds(road)
        self._straight = build_road(RoadConfig(lanes=len(road.lanes), lane_width=road.lanes[0].width))
        self._placed = self._placed_cars()
        self._ego_lanes = self._free_ego_lanes()

    def spawn(self, rng: np.random.Generator) -> Fleet:
        """Rows and ids: the ego, the placed cars, the random ones, then the placed obstacles."""
        cars = self._settled_cars(self._ego_lanes[rng.integers(len(self._ego_lanes))], rng)
        cars["s"] += self._layout.ego.s - cars["s"][EGO]
        cars["timer"] = rng.random(len(cars))
        fleet = self._with_layout(cars)
        self.clear_the_way(fleet)
        return fleet

    def clear_the_way(self, fleet: Fleet) -> None:
        """Move the random cars that are too near the ego or anything placed."""
        fixed = np.flatnonzero(fleet.things["roams"] == 0)
        make_room(fleet.things, fixed, self._road.reference.table, fleet.bend_speeds, fleet.world)
        fleet.sort()

    def _with_layout(self, cars: Table) -> Fleet:
        cars = joined(cars[:1], self._placed, cars[1:])
        cars["id"] = np.arange(len(cars))
        fleet = Fleet(self._road, cars, self._tick, self._window)
        fleet.bend_speeds = self._bend_speeds
        line_up(cars, self._road.reference.table, fleet.bend_speeds, fleet.world)
        if self._layout.ego.speed is not None:
            fleet.ego["speed"] = self._layout.ego.speed
        elif self._placed.size or self._layout.obstacles:
            fleet.ego["speed"] = min(fleet.ego["speed"], self._stoppable_speed(fleet.ego["lane"]))
        fleet.ego["target_speed"] = self._road.speed_limit
        for shape in self._layout.obstacles:
            d = self._road.lanes[shape.lane].offset + shape.offset
            fleet.add_obstacle(shape.s, d, shape.length, shape.width, math.radians(shape.angle))
        return fleet

    def _stoppable_speed(self, lane: int) -> float:
        """The speed from which the ego can brake gently for what is placed ahead in its lane."""
        speed = math.inf
        everything: list[PlacedCar | PlacedObstacle] = [*self._layout.cars, *self._layout.obstacles]
        for placed in everything:
            if placed.lane == lane and placed.s > self._layout.ego.s:
                room = max(placed.s - self._layout.ego.s - 0.5 * placed.length - JAM_DISTANCE, 0.0)
                speed = min(speed, math.sqrt(getattr(placed, "speed", 0.0) ** 2 + 2 * _GENTLE_BRAKING * room))
        return speed

    def _placed_cars(self) -> Table:
        cars = default_cars(len(self._layout.cars), self._road)
        for car, placed in zip(cars, self._layout.cars, strict=True):
            car["s"], car["target_lane"], car["speed"] = placed.s, placed.lane, placed.speed
            car["desired_speed"] = placed.speed if placed.target_speed is None else placed.target_speed
            car["length"], car["width"] = placed.length, placed.width
            car["changes_lanes"] = placed.changes_lanes
        cars["target_speed"] = cars["desired_speed"]
        return cars

    def _free_ego_lanes(self) -> list[int]:
        """The lanes that the ego may start in. A layout whose cars overlap anything is refused."""
        wanted = self._layout.ego.lane
        lanes = range(len(self._road.lanes)) if wanted is None else [wanted]
        names = [
            "layout.ego",
            *(f"layout.cars[{index}]" for index in range(len(self._placed))),
            *(f"layout.obstacles[{index}]" for index in range(len(self._layout.obstacles))),
        ]
        ego = default_cars(1, self._road)
        ego["s"] = self._layout.ego.s
        overlaps = {}
        for lane in lanes:
            ego["target_lane"] = lane
            overlaps[lane] = _first_overlap(self._with_layout(ego))
        if free := [lane for lane in lanes if not overlaps[lane]]:
            return free
        raise InputError(" overlaps ".join(names[index] for index in overlaps[lanes[0]]))

    def _random_lanes(self, ego_lane: int, rng: np.random.Generator) -> NDArray[np.intp]:
        """Lanes are filled unevenly. Equally full ones would move in lockstep, and no gap would come by."""
        spread = min(_UNEVENNESS, 1 - self._traffic.density / MAX_DENSITY)
        shares = np.cumsum(rng.permutation(np.linspace(1 - spread, 1 + spread, len(self._road.lanes))))
        count = self._traffic.vehicles + 1  # the ego takes one place, or its lane would be the slowest
        lanes = np.searchsorted(shares, shares[-1] * (np.arange(count) + rng.random()) / count)
        return np.delete(lanes, np.abs(lanes - ego_lane).argmin())

    def _settled_cars(self, ego_lane: int, rng: np.random.Generator) -> Table:
        """The ego and the random cars, after some seconds of driving on a straight road."""
        ego, wanted = default_cars(1, self._road), self._layout.ego.speed
        ego["desired_speed"] = _EGO_SPEED * self._road.speed_limit if wanted is None else wanted
        cars = joined(ego, random_drivers(self._traffic, self._road, rng))
        cars["id"], cars["target_speed"] = np.arange(len(cars)), cars["desired_speed"]
        cars["target_lane"][EGO], cars["target_lane"][1:] = ego_lane, self._random_lanes(ego_lane, rng)
        for lane in set(cars["target_lane"].tolist()):
            queue = np.flatnonzero(cars["target_lane"] == lane)
            shares = rng.gamma(3.0, size=len(queue))
            slack = shares * (self._window - JAM_DISTANCE * len(queue)) / shares.sum()
            cars["s"][queue] = np.cumsum(JAM_DISTANCE + slack) - slack + rng.uniform(0, self._window)
            cars["speed"][queue] = np.minimum(cars["desired_speed"][queue], slack / _STARTING_HEADWAY)
        cars["s"] = (cars["s"] - cars["s"][EGO] + self._window / 2) % self._window
        fleet = Fleet(self._straight, cars, _SETTLING_TICK, self._window)
        line = self._straight.reference.table
        line_up(cars, line, NO_BENDS, fleet.world)
        settle(cars, fleet.order, line, NO_BENDS, fleet.world, _SETTLING_TICKS, _CALM_TICKS)
        return cars


def _first_overlap(fleet: Fleet) -> tuple[int, ...]:
    """The rows of a car and of something that it overlaps, if there are such."""
    things = fleet.things
    for row, car in enumerate(fleet.cars):
        near = np.flatnonzero(np.abs(things["s"] - car["s"]) <= fleet.world["longest"])
        later = near[near > row]
        if (index := first_touched(car, things[later])) >= 0:
            return row, int(later[index])
    return ()
