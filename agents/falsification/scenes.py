"""The space that is searched: each point of a unit cube is a scenario with a script.

Every scene starts safely and orders no braking beyond the assumptions. What depends on how the drive goes, such as
the gap at a cut-in, is left to the judge.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from agents.falsification.faults import fault_ranges, with_faults
from agents.falsification.gaps import EGO_BRAKING, OTHERS_BRAKING, assumed_gap
from gpir_env import EnvConfig
from gpir_env.config.falsify import CommandName, ScriptConfig
from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH, MAX_SPEED
from gpir_env.config.road import RoadConfig
from gpir_env.config.traffic import Brake, CutIn, Event, LayoutConfig, PlacedCar, PlacedObstacle
from gpir_env.traffic.synthetic.placing import bend_speed_at
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from planner.core.jit import in_python
from planner.core.records import Floats

_Option = TypeVar("_Option")

SIZES = ((2.2, 0.8), (CAR_LENGTH, CAR_WIDTH), (12.0, 2.5))
"""Length and width of a motorcycle, a car and a truck [m]."""
_SLOWEST_START = 0.2  # share of the top speed
_REACH = 70.0  # of a car's start from the ego, before it is moved to a safe gap [m]
_FURTHEST_OBSTACLE = 200.0  # beyond the ego's safe gap [m]
_OBSTACLE_OFFSET = 1.0  # [m]
_OBSTACLE_ANGLE = 20.0  # [degrees]
_SPEEDING_UP = 10.0  # [m/s]
_CUT_IN_ODDS = (True, False, False, False, False)  # whether a car is ordered to change lane
_LATERAL_SPEEDS = (None, None, 2.0, 0.7)  # of that change; None is the driver's own swerve [m/s]
BURSTS = 3
"""Of one command, given again and again."""
_LONGEST_BURST = 4.0  # [s]
_LONGEST_PAUSE = 3.0  # between two bursts [s]
_FIRST_COMMAND_SHARE = 0.3  # of the episode, in which the first burst begins
_EVENTS_SHARE = 0.6  # and in which events do
_AT_LIMIT = 1 / 3  # share of the draws of a bounded quantity that take the bound itself
_NUMBERS = {"scene": 13 + 3 * BURSTS, "car": 12, "obstacle": 5}  # that each takes, at most


Wanted: TypeAlias = Mapping[str, Any]
"""Values by the names under which they are drawn, such as `speed` or `car1.lane`."""
HIGHEST, LOWEST = math.inf, -math.inf
"""As wanted values: the ends of a range."""


class Draws:
    """Hands out the coordinates of a point as values, and notes which of them are continuous.

    Where a value is `wanted`, it first moves the coordinate there, or as near as the range allows.
    """

    def __init__(self, point: Floats, wanted: Wanted | None = None) -> None:
        self.shares: list[float] = point.tolist()
        self.continuous: list[list[int]] = [[]]
        """First those of the ego, then those of each other body."""
        self._wanted = wanted or {}
        self._prefix = ""
        self._next = 0

    def begin_body(self, name: str) -> None:
        self.continuous.append([])
        self._prefix = f"{name}."

    def _share(self) -> float:
        self._next += 1
        return self.shares[self._next - 1]

    def between(self, name: str, low: float, high: float) -> float:
        if low != high:
            self.continuous[-1].append(self._next)
            if (wanted := self._wanted.get(self._prefix + name)) is not None:
                self.shares[self._next] = min(max((wanted - low) / (high - low), 0.0), 1.0)
        return low + (high - low) * self._share()

    def up_to(self, name: str, mildest: float, limit: float) -> float:
        """A value that is often the limit itself, since that is where a planner fails first."""
        value = self.between(name, mildest, mildest + (limit - mildest) / (1 - _AT_LIMIT))
        return min(round(value, 2), limit) if limit >= mildest else max(round(value, 2), limit)

    def faults(self, ranges: Mapping[str, tuple[float, float]]) -> dict[str, float]:
        return {name: max(self.up_to(name, least, worst), least) for name, (least, worst) in ranges.items()}

    def one_of(self, name: str, options: Sequence[_Option]) -> _Option:
        key = self._prefix + name
        if key in self._wanted and self._wanted[key] in options:
            self.shares[self._next] = (options.index(self._wanted[key]) + 0.5) / len(options)
        return options[min(int(self._share() * len(options)), len(options) - 1)]


@dataclass
class _Body:
    """A car or an obstacle on its way to a safe place."""

    lane: int
    s: float
    speed: float
    length: float
    braking: float = OTHERS_BRAKING


class SceneSpace:
    """The scenes that the section `falsify` of a scenario allows."""

    def __init__(self, scenario: EnvConfig) -> None:
        self.scenario = scenario
        self._settings = settings = scenario.falsify
        self.size = (
            _NUMBERS["scene"] + settings.cars * _NUMBERS["car"] + settings.obstacles * _NUMBERS["obstacle"]
        )
        """The number of coordinates of a point."""
        self._roads = _roads(scenario)
        self.top_speed = min(self._top_speed_on(road) for road in self._roads)
        self._faults = fault_ranges(scenario)
        self._last_event = _EVENTS_SHARE * scenario.timing.duration

    def _top_speed_on(self, road: RoadConfig) -> float:
        """The fastest start from which the bends ahead can be taken."""
        fleet = ScenarioTraffic(self.scenario.model_copy(update={"road": road})).fleet
        return min(road.speed_limit, float(in_python(bend_speed_at)(fleet, self.scenario.layout.ego.s)))

    def scene(self, point: Floats, seed: int) -> EnvConfig:
        """The scenario at a point. `seed` draws its sensor errors and any random traffic."""
        return self._scene(Draws(point), seed)

    def continuous(self, point: Floats, bodies: Sequence[int]) -> list[int]:
        """The coordinates that move the ego or one of some other bodies, and leave the scene's make-up as it is."""
        own, *others = self._draws_of(point).continuous
        return own + [index for body in bodies if body < len(others) for index in others[body]]

    def with_values(self, point: Floats, wanted: Wanted) -> Floats:
        """The point whose scene has the wanted values, as far as the space allows, and is otherwise alike."""
        return np.array(self._draws_of(point, wanted).shares)

    def _draws_of(self, point: Floats, wanted: Wanted | None = None) -> Draws:
        draws = Draws(point, wanted)
        self._scene(draws, 0)
        return draws

    def _scene(self, draws: Draws, seed: int) -> EnvConfig:
        road = draws.one_of("road", self._roads)
        script = ScriptConfig(seed=seed, commands=self._commands(draws))
        faults = draws.faults(self._faults)
        sections = {"road": road, "script": script, "layout": self._layout(draws, road)}
        return with_faults(self.scenario.model_copy(update=sections), faults)

    def _commands(self, draws: Draws) -> tuple[CommandName, ...]:
        rate = self.scenario.timing.policy_hz
        choices = command_choices(self.scenario)
        commands: list[CommandName] = []
        for burst in range(BURSTS):
            longest_pause = _LONGEST_PAUSE if burst else _FIRST_COMMAND_SHARE * self.scenario.timing.duration
            pause = draws.between(f"pause{burst}", 0.0, longest_pause)
            length = draws.between(f"burst{burst}", 0.0, _LONGEST_BURST)
            commands += ["keep"] * int(pause * rate)
            commands += [draws.one_of(f"command{burst}", choices)] * (int(length * rate) + 1)
        return tuple(commands[: self.scenario.timing.steps])

    def _layout(self, draws: Draws, road: RoadConfig) -> LayoutConfig:
        given = self.scenario.layout.ego
        lanes = range(road.most_lanes)
        lane = draws.one_of("lane", lanes if given.lane is None else [given.lane])
        speeds = (
            (_SLOWEST_START * self.top_speed, self.top_speed) if given.speed is None else (given.speed,) * 2
        )
        ego = _Body(lane, given.s, round(draws.between("speed", *speeds), 1), given.length, EGO_BRAKING)

        beside = lanes[max(lane - 2, 0) : lane + 3]
        count = draws.one_of("cars", range(min(self._settings.cars, 1), self._settings.cars + 1))
        drawn = [self._car(draws, f"car{number}", ego, beside, road) for number in range(1, count + 1)]
        bodies = [_Body(car.lane, car.s, car.speed, car.length) for car, _ in drawn]
        self._spread_out(bodies, ego)
        cars = [car.model_copy(update={"s": body.s}) for (car, _), body in zip(drawn, bodies, strict=True)]

        count = draws.one_of("obstacles", range(self._settings.obstacles + 1))
        return LayoutConfig(
            ego=given.model_copy(update={"lane": lane, "speed": ego.speed}),
            cars=tuple(cars),
            obstacles=tuple(self._obstacle(draws, ego, bodies, beside) for _ in range(count)),
            events=tuple(event for _, events in drawn for event in events),
        )

    def _car(
        self, draws: Draws, name: str, ego: _Body, lanes: Sequence[int], road: RoadConfig
    ) -> tuple[PlacedCar, list[Event]]:
        draws.begin_body(name)
        lane = draws.one_of("lane", lanes)
        length, width = draws.one_of("size", SIZES)
        s = ego.s + draws.between("ahead", -_REACH, _REACH)
        difference = self._settings.speed_difference
        speed = _as_speed(ego.speed + draws.between("faster", -difference, difference))
        car = {"name": name, "lane": lane, "s": s, "speed": speed, "length": length, "width": width}
        car["changes_lanes"] = draws.one_of("changes_lanes", (False, True))

        events: list[Event] = []
        speeding_up = draws.between("speeding_up", -_SPEEDING_UP, _SPEEDING_UP)
        if speeding_up > 0:
            car["target_speed"] = _as_speed(speed + speeding_up)
        hardest = self._settings.assumptions.braking
        order = {
            "time": self._time(draws, "brakes_at"),
            "deceleration": draws.up_to("braking", hardest / 2, hardest),
        }
        kept_speed = draws.up_to("kept_speed", 2.0, 0.0)  # a share. Above 1 it does not brake
        if kept_speed < 1:
            events.append(Brake(type="brake", car=name, to_speed=_as_speed(kept_speed * speed), **order))
        if self._settings.cut_ins and road.most_lanes > 1 and draws.one_of("cuts_in", _CUT_IN_ODDS):
            target = lane + 1 if lane < ego.lane or lane == 0 else lane - 1
            time = self._time(draws, "cuts_in_at")
            lateral_speed = draws.one_of("lateral_speed", _LATERAL_SPEEDS)
            events.append(CutIn(type="cut_in", car=name, time=time, lane=target, lateral_speed=lateral_speed))
        return PlacedCar.model_validate(car), events

    def _time(self, draws: Draws, name: str) -> float:
        return round(draws.between(name, 0.0, self._last_event), 1)

    def _spread_out(self, cars: list[_Body], ego: _Body) -> None:
        """Move `cars` away from the ego until each gap in each lane is safe."""
        placed = [ego]
        for car in sorted(cars, key=lambda car: abs(car.s - ego.s)):
            neighbours = [other for other in placed if other.lane == car.lane]
            if car.s >= ego.s:
                car.s = _round_up(
                    max([car.s, *(other.s + self._spacing(other, car) for other in neighbours)])
                )
            else:
                car.s = -_round_up(
                    -min([car.s, *(other.s - self._spacing(car, other) for other in neighbours)])
                )
            placed.append(car)

    def _spacing(self, rear: _Body, front: _Body) -> float:
        """The least distance between two centres at the start."""
        gap = assumed_gap(rear.speed, rear.braking, front.speed, self._settings.assumptions.start_headway)
        return gap + 0.5 * (rear.length + front.length)

    def _obstacle(self, draws: Draws, ego: _Body, cars: list[_Body], lanes: Sequence[int]) -> PlacedObstacle:
        """It may stick into the next lane, so every car can stop for it."""
        draws.begin_body("obstacle")
        lane = draws.one_of("lane", lanes)
        body = _Body(lane, 0.0, 0.0, math.hypot(CAR_LENGTH, CAR_WIDTH))
        s = ego.s + self._spacing(ego, body) + draws.between("ahead", 0.0, _FURTHEST_OBSTACLE)
        s = max([s, *(car.s + self._spacing(car, body) for car in cars)])
        offset = round(draws.between("offset", -_OBSTACLE_OFFSET, _OBSTACLE_OFFSET), 1)
        angle = round(draws.between("angle", -_OBSTACLE_ANGLE, _OBSTACLE_ANGLE))
        return PlacedObstacle(lane=lane, s=_round_up(s), offset=offset, angle=angle)


def command_choices(scenario: EnvConfig) -> list[CommandName]:
    steering: list[CommandName] = ["left", "right", "keep"]
    return [*steering, "faster", "slower"] if scenario.actions.speed_commands else steering


def _as_speed(speed: float) -> float:
    return round(float(np.clip(speed, 0.0, MAX_SPEED)), 1)


def _round_up(station: float) -> float:
    return math.ceil(10 * station) / 10


def _roads(scenario: EnvConfig) -> list[RoadConfig]:
    road = scenario.road
    given = road.model_dump(exclude_unset=True)
    settings = scenario.falsify
    return [
        RoadConfig.model_validate({"lanes": lanes, "lane_width": width} | given)
        for lanes in settings.lanes or [road.lanes]
        for width in settings.lane_widths or [road.lane_width]
    ]
