"""The cars and obstacles of an episode, as the arrays that the kernels work on."""

import math

import numpy as np

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.traffic.synthetic.neighbours import sort_along_road
from gpir_env.traffic.synthetic.records import (
    EGO,
    HEADWAY,
    JAM_DISTANCE,
    LANE_MARGIN,
    MAX_ACCELERATION,
    PASSING_ROOM,
    THING,
    WORLD,
)
from gpir_env.traffic.synthetic.ticks import copy_bodies
from gpir_env.vehicles.bodies import extents
from planner.core.records import Floats, Table, TableRow
from planner.datatypes.bodies import BODY
from planner.geometry.road import Road

_LANE_ORDER_TIME = 4.0  # [s]
NO_BENDS = np.array([math.inf])

DRIVER_ATTRIBUTES = {
    "target_speed": "target_speed",
    "exponent": "DELTA",
    "headway": "TIME_WANTED",
    "jam_distance": "DISTANCE_WANTED",
    "max_acceleration": "ACC_MAX",
    "imposed_braking": "LANE_CHANGE_MAX_BRAKING_IMPOSED",
    "least_gain": "LANE_CHANGE_MIN_ACC_GAIN",
    "timer": "timer",
    "may_change": "enable_lane_change",
}
"""THING's fields, and what highway-env's `IDMVehicle` calls them."""


def default_cars(count: int, road: Road) -> Table:
    """THINGs with highway-env's default body and driver, numbered from 0."""
    car = np.zeros(1, THING)
    car["length"], car["width"] = CAR_LENGTH, CAR_WIDTH
    car["presence"] = 0.5 * road.lanes[0].width + LANE_MARGIN
    car["exponent"], car["imposed_braking"], car["least_gain"] = 4.0, 2.0, 0.2
    car["headway"] = car["desired_headway"] = HEADWAY
    car["jam_distance"], car["max_acceleration"] = JAM_DISTANCE, MAX_ACCELERATION
    cars = np.repeat(car, count)
    cars["id"] = np.arange(count)
    return cars


def joined(*parts: Table) -> Table:
    """`np.concatenate` for THING arrays, without its slow comparison of fields."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(THING)


class Fleet:
    """Things on a road. The first `count` are cars, the ego first; the rest are obstacles."""

    def __init__(self, road: Road, cars: Table, tick: float, window: float = 0.0) -> None:
        self.road = road
        self.count = len(cars)
        self.bend_speeds: Floats = NO_BENDS
        self.worlds: Table = np.zeros(1, WORLD)
        """One WORLD. Kernels take an array faster than a lone record, and a copy of it stays writable."""
        world = self.world
        world["tick"], world["window"], world["lane_width"] = tick, window, road.lanes[0].width
        world["lanes"], world["cars"], world["next_id"] = len(road.lanes), self.count, self.count
        world["bend_spacing"] = road.reference.table["s"][1]
        self._hold(cars)

    @property
    def world(self) -> TableRow:
        return self.worlds[0]

    @property
    def ego(self) -> TableRow:
        return self.things[EGO]

    @property
    def cars(self) -> Table:
        return self.things[: self.count]

    @property
    def obstacles(self) -> Table:
        return self.things[self.count :]

    def add_obstacle(self, s: float, d: float, length: float, width: float, angle: float = 0.0) -> None:
        """Put a rectangle on the road, turned by `angle` [rad] against it."""
        added = np.zeros(1, THING)
        obstacle = added[0]
        obstacle["x"], obstacle["y"], heading = self.road.reference.to_cartesian(s, d)
        obstacle["s"], obstacle["d"], obstacle["heading"] = s, d, heading + angle
        obstacle["length"], obstacle["width"], obstacle["id"] = length, width, self.world["next_id"]
        along, across = extents(length, width, angle)
        obstacle["presence"] = 0.5 * across + PASSING_ROOM
        obstacle["overhang"] = 0.5 * max(along - CAR_LENGTH, 0.0)
        self.world["next_id"] += 1
        self._hold(joined(self.things, added))

    def drop_obstacles_before(self, s: float) -> None:
        if (passed := self.obstacles["s"] < s).any():
            self._hold(joined(self.cars, self.obstacles[~passed]))

    def sort(self) -> None:
        """Sort from scratch, after things have been moved by hand."""
        self.order = np.argsort(self.things["s"], kind="stable")
        sort_along_road(self.things, self.order, self.world)

    def _hold(self, things: Table) -> None:
        self.things = things
        self.world["longest"] = np.hypot(things["length"], things["width"]).max()
        self.obstacle_bodies = bodies_of(self.obstacles)
        self.sort()


def bodies_of(things: Table) -> Table:
    """A new BODY array."""
    bodies = np.empty(len(things), BODY)
    copy_bodies(things, bodies)
    return bodies


def order_braking(car: TableRow, speed: float, deceleration: float, until: float) -> None:
    """Make a car brake to `speed`, and stay at it and in its lane until the time given."""
    car["order_speed"], car["order_braking"], car["order_until"] = speed, deceleration, until


def order_lane(car: TableRow, lane: int, now: float) -> None:
    """Make a car change lane, and not think better of it on the way."""
    if car["order_until"] <= now:
        order_braking(car, math.inf, MAX_ACCELERATION, now + _LANE_ORDER_TIME)
    car["target_lane"] = lane
