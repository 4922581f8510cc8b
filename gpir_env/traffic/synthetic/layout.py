"""A scenario's layout as kernels read it. One that cannot be set up is refused."""

import math
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from gpir_env.config.drawn import bounds
from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.config.scenario import EnvConfig
from gpir_env.config.traffic import Appearance, Block, Brake, CutIn, LayoutConfig, PlacedCar, PlacedObstacle
from gpir_env.sources.segments.course import shortest_lanes
from gpir_env.traffic.synthetic.placing import EGO_LANE, Shape
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.bodies import first_touched
from gpir_env.vehicles.constants import STOCK_CONSTANTS
from gpir_env.vehicles.idm import JAM_DISTANCE, default_car
from planner.core.errors import InputError
from planner.core.records import Record, Rows, Table, rows_of
from planner.datatypes.bodies import BODY
from planner.geometry.road import Road

_GENTLE_BRAKING = 2.0  # [m/s²]


class EventKind(IntEnum):
    BRAKE = 0
    CUT_IN = 1
    BLOCK = 2
    OBSTACLE = 3


class LayoutEvent(Record):
    """One of `layout.events`. A jerk or a lateral speed of 0 stands for none."""

    kind: EventKind
    time: float
    distance: float
    car: int
    """Its id."""
    lane: int
    lateral_speed: float
    lateral_acceleration: float
    eases_out: bool
    speed: float
    deceleration: float
    jerk: float
    duration: float
    shape: Shape


class CueState(Record):
    """Of an event that waits for a distance."""

    side: float
    """1 if its car was ahead of the ego when the wait began, −1 if not, and 0 before that."""
    is_done: bool


def check_layout(config: EnvConfig) -> None:
    """Refuse what is placed off the lanes."""
    config.layout.check_lanes(bounds(config.road.lanes)[0])
    _check_lanes_are_open(config)
    for index, car in enumerate(config.layout.cars):
        if abs(car.offset) >= 0.5 * config.road.lane_width:
            raise InputError(
                f"layout.cars[{index}].offset: {car.offset:g} m is outside a lane of {config.road.lane_width:g} m"
            )


def _check_lanes_are_open(config: EnvConfig) -> None:
    """Refuse a car that is placed where its lane may not have begun, or may have ended."""
    layout = config.layout
    ramp_lane = None if config.road.on_ramp is None else -1
    places = {"ego": (ramp_lane if layout.ego.lane is None else layout.ego.lane, layout.ego.s)}
    places |= {f"cars[{index}]": (car.lane, car.s) for index, car in enumerate(layout.cars)}
    for lanes in shortest_lanes(config.road):
        for key, (lane, s) in places.items():
            if lane is not None and not lanes[lane].start < s < lanes[lane].end:
                raise InputError(
                    f"layout.{key}.s: at {s:g} m its lane may not be there, as it can run from as late as "
                    f"{lanes[lane].start:g} m to as early as {lanes[lane].end:g} m"
                )


def stoppable_speed(layout: LayoutConfig, lane: int) -> float:
    """From which the ego can brake gently for what is placed ahead in a lane."""
    speed = math.inf
    everything: list[PlacedCar | PlacedObstacle] = [*layout.cars, *layout.obstacles]
    for placed in everything:
        if placed.lane == lane and placed.s > layout.ego.s:
            s = placed.s - (layout.obstacle_spread if isinstance(placed, PlacedObstacle) else 0.0)
            room = max(s - layout.ego.s - 0.5 * placed.length - JAM_DISTANCE, 0.0)
            speed = min(speed, math.sqrt(getattr(placed, "speed", 0.0) ** 2 + 2 * _GENTLE_BRAKING * room))
    return speed


def placed_car(placed: PlacedCar, road: Road, constants: Mapping[str, float] = STOCK_CONSTANTS) -> Actor:
    car = default_car(road.lanes[0].width, constants)
    car.s = placed.s
    car.target_lane = placed.lane
    car.speed = placed.speed
    car.desired_speed = placed.speed if placed.target_speed is None else placed.target_speed
    car.target_speed = car.desired_speed
    if (placed.length, placed.width) != (CAR_LENGTH, CAR_WIDTH):
        car.length, car.width = placed.length, placed.width
    car.changes_lanes = placed.changes_lanes
    car.script.is_blind = not placed.reacts
    car.script.offset = placed.offset
    car.script.is_on = not placed.reacts or placed.offset != 0.0
    return car


def shape_of(placed: PlacedObstacle | Appearance, s: float) -> Shape:
    lane = EGO_LANE if placed.lane is None else placed.lane
    angle = math.radians(placed.angle)
    return Shape(s=s, lane=lane, offset=placed.offset, length=placed.length, width=placed.width, angle=angle)


def layout_events(layout: LayoutConfig, egos: int) -> tuple[Rows[LayoutEvent], Rows[LayoutEvent]]:
    """The events that wait only for a time, in its order, and those that wait for a distance."""
    ids = {placed.name: egos + index for index, placed in enumerate(layout.cars)}
    timed: list[LayoutEvent] = []
    cues: list[LayoutEvent] = []
    for event in sorted(layout.events, key=lambda event: event.time):
        if isinstance(event, Appearance):
            timed.append(
                LayoutEvent(time=event.time, kind=EventKind.OBSTACLE, shape=shape_of(event, event.ahead))
            )
            continue
        order = _order(event)
        order.time = event.time
        order.distance = event.distance or 0.0
        order.car = ids[event.car] if isinstance(event.car, str) else event.car
        (timed if event.distance is None else cues).append(order)
    return rows_of(LayoutEvent, timed), rows_of(LayoutEvent, cues)


def _order(event: Brake | CutIn | Block) -> LayoutEvent:
    if isinstance(event, CutIn):
        return LayoutEvent(
            kind=EventKind.CUT_IN,
            lane=EGO_LANE if event.lane is None else event.lane,
            lateral_speed=event.lateral_speed or 0.0,
            lateral_acceleration=event.lateral_acceleration or math.inf,
            eases_out=event.eases_out,
        )
    duration = event.duration or math.inf
    if isinstance(event, Block):
        return LayoutEvent(kind=EventKind.BLOCK, duration=duration)
    return LayoutEvent(
        kind=EventKind.BRAKE,
        speed=event.to_speed,
        deceleration=event.deceleration,
        jerk=event.jerk or 0.0,
        duration=duration,
    )


def free_ego_lanes(layout: LayoutConfig, road: Road) -> list[int]:
    """The lanes that the ego may start in. A layout whose cars overlap anything is refused."""
    lanes = list(range(len(road.lanes))) if layout.ego.lane is None else [layout.ego.lane]
    if not layout.cars and not layout.obstacles:
        return lanes
    overlaps = [_any_overlap(layout, road, lane) for lane in lanes]
    if free := [lane for lane, overlap in zip(lanes, overlaps, strict=True) if not overlap]:
        return free
    names = [
        "layout.ego",
        *(f"layout.cars[{index}]" for index in range(len(layout.cars))),
        *(f"layout.obstacles[{index}]" for index in range(len(layout.obstacles))),
    ]
    raise InputError(" overlaps ".join(names[index] for index in overlaps[0]))


def _any_overlap(layout: LayoutConfig, road: Road, ego_lane: int) -> tuple[int, ...]:
    """As `_first_overlap`, wherever the obstacles are moved to. It tries them every 2 m, as no car is shorter."""
    spread = layout.obstacle_spread
    for shift in np.linspace(-spread, spread, math.ceil(spread) + 1):
        if overlap := _first_overlap(_layout_bodies(layout, road, ego_lane, shift), 1 + len(layout.cars)):
            return overlap
    return ()


def _layout_bodies(layout: LayoutConfig, road: Road, ego_lane: int, shift: float) -> Table:
    """BODY array of the ego, the placed cars and the placed obstacles, which are `shift` metres further on."""
    ego = PlacedCar(
        lane=ego_lane, s=layout.ego.s, speed=0.0, length=layout.ego.length, width=layout.ego.width
    )
    everything: list[PlacedCar | PlacedObstacle] = [ego, *layout.cars, *layout.obstacles]
    rows = []
    for placed in everything:
        d = road.lanes[placed.lane].offset + placed.offset
        s = placed.s + (shift if isinstance(placed, PlacedObstacle) else 0.0)
        x, y, heading = road.reference.to_cartesian(s, d)
        rows.append(
            (x, y, heading + math.radians(getattr(placed, "angle", 0.0)), 0.0, placed.length, placed.width, 0)
        )
    return np.array(rows, BODY)


def _first_overlap(bodies: Table, cars: int) -> tuple[int, ...]:
    """The rows of one of the first `cars` and of something that it overlaps, if there are such."""
    for row in range(cars):
        if (index := first_touched(bodies[row], bodies[row + 1 :])) >= 0:
            return row, row + 1 + index
    return ()
