"""The test cases, and how the other cars move in each.

x is along the road, from the ego's centre at time 0, and y to the left of the middle of the ego's lane.
"""

import functools
import itertools
import math
import random
from typing import NamedTuple, TypeAlias

LENGTH = 4.3  # of every car [m]
WIDTH = 1.9  # [m]
LANE_WIDTH = 3.5  # [m]
LATERAL_ACCELERATION = 1.5  # of a car that cuts in [m/s²]
GRAVITY = 9.81  # [m/s²]
KMH = 1 / 3.6  # [m/s]
_LONGEST_CUT_IN = 35.0  # [s]
_SPARE_TIME = 5.0  # [s]
_GENTLE_BRAKING = 2.0  # [m/s²]


class Car(NamedTuple):
    """Another car at one moment."""

    x: float
    y: float
    speed: float
    """Along the road [m/s]."""
    lateral_speed: float = 0.0
    heading: float = 0.0
    """Of its body against the road [rad]."""


def _moving(x: float, y: float, speed: float, lateral_speed: float) -> Car:
    """A car that points along its path."""
    return Car(x, y, speed, lateral_speed, math.atan2(lateral_speed, speed))


def time_to_contact(car: Car, other: Car) -> float:
    """If both hold their velocity: 0 if they touch now, and infinite if they never do. `car` is not turned.

    Two rectangles touch while no axis of either parts them.
    """
    cos, sin = math.cos(other.heading), math.sin(other.heading)
    along = 0.5 * (LENGTH * (1 + cos) + WIDTH * abs(sin))
    across = 0.5 * (WIDTH * (1 + cos) + LENGTH * abs(sin))
    first, last = 0.0, math.inf
    for x, y, reach in ((1, 0, along), (cos, sin, along), (0, 1, across), (-sin, cos, across)):
        apart = x * (other.x - car.x) + y * (other.y - car.y)
        rate = x * (other.speed - car.speed) + y * (other.lateral_speed - car.lateral_speed)
        if rate:
            enters, leaves = sorted(((-reach - apart) / rate, (reach - apart) / rate))
            first, last = max(first, enters), min(last, leaves)
        elif abs(apart) >= reach:
            return math.inf
    return first if first < last else math.inf


class CutIn(NamedTuple):
    """A slower car moves over from the left. At time 0 it is one lane away, and has its full lateral speed."""

    ego_kmh: int
    other_kmh: int
    gap_m: int
    """Between the bumpers at time 0."""
    lateral_speed: float

    @property
    def start(self) -> float:
        """When the other car begins to move over [s]."""
        return -self.lateral_speed / LATERAL_ACCELERATION

    @property
    def end(self) -> float:
        """When the outcome is settled [s]."""
        closing = (self.ego_kmh - self.other_kmh) * KMH
        moved_over_at = LANE_WIDTH / self.lateral_speed if self.lateral_speed else 0.0
        return min(max(moved_over_at, _settling_time(self.gap_m + 2 * LENGTH, closing)), _LONGEST_CUT_IN)

    def cars(self, time: float, following_gap: float) -> list[Car]:
        speed = self.other_kmh * KMH
        x = self.gap_m + LENGTH + speed * time
        if time < 0:
            rate = LATERAL_ACCELERATION * max(time - self.start, 0.0)
            y = LANE_WIDTH + (self.lateral_speed**2 - rate**2) / (2 * LATERAL_ACCELERATION)
            return [_moving(x, y, speed, -rate)]
        y = LANE_WIDTH - self.lateral_speed * time
        return [_moving(x, y, speed, -self.lateral_speed) if y > 0 else Car(x, 0.0, speed)]


class CutOut(NamedTuple):
    """At time 0 the leader begins to leave, and uncovers a standing car. If it hits that, it stops dead."""

    ego_kmh: int
    gap_m: int
    """From the leader to the standing car at time 0."""
    lateral_speed: float

    @property
    def start(self) -> float:
        return 0.0

    @property
    def end(self) -> float:
        return _settling_time(self.gap_m + LENGTH, self.ego_kmh * KMH)

    def cars(self, time: float, following_gap: float) -> list[Car]:
        """The leader, and the standing car."""
        speed = self.ego_kmh * KMH
        leader_x = following_gap + LENGTH
        standing = Car(leader_x + self.gap_m + LENGTH, 0.0, 0.0)
        leader = _moving(leader_x, 0.0, speed, self.lateral_speed)
        hits_at = time_to_contact(standing, leader)
        moved = min(time, hits_at)
        leader = leader._replace(x=leader_x + speed * moved, y=self.lateral_speed * moved)
        if time >= hits_at:
            return [leader._replace(speed=0.0, lateral_speed=0.0), standing]
        return [leader if leader.y < LANE_WIDTH else Car(leader.x, LANE_WIDTH, speed), standing]


class Braking(NamedTuple):
    """At time 0 the leader begins to brake to a stop."""

    ego_kmh: int
    braking_g: float

    @property
    def start(self) -> float:
        return 0.0

    @property
    def end(self) -> float:
        speed = self.ego_kmh * KMH
        return speed / (self.braking_g * GRAVITY) + _settling_time(0.0, speed)

    def cars(self, time: float, following_gap: float) -> list[Car]:
        speed = self.ego_kmh * KMH
        braking = self.braking_g * GRAVITY
        time = min(time, speed / braking)
        x = following_gap + LENGTH + speed * time - 0.5 * braking * time**2
        return [Car(x, 0.0, max(speed - braking * time, 0.0))]


Case: TypeAlias = CutIn | CutOut | Braking


def _settling_time(gap: float, closing: float) -> float:
    """For the ego to use up a gap, if it ends with gentle braking, and some to spare [s]."""
    return gap / closing + 0.5 * closing / _GENTLE_BRAKING + _SPARE_TIME


def _cut_ins() -> list[Case]:
    lateral_speeds = [tenths / 10 for tenths in range(18)]
    slow = itertools.product(range(10, 61, 10), range(10, 60, 10), range(1, 60), lateral_speeds)
    fast = itertools.product(range(70, 131, 20), range(10, 130, 30), range(1, 120, 2), lateral_speeds)
    return [case for case in itertools.starmap(CutIn, [*slow, *fast]) if case.other_kmh < case.ego_kmh]


def _cut_outs() -> list[Case]:
    lateral_speeds = [tenths / 10 for tenths in range(1, 30, 2)]
    return list(
        itertools.starmap(CutOut, itertools.product(range(10, 131, 10), range(2, 148, 5), lateral_speeds))
    )


def _brakings() -> list[Case]:
    strengths = [twentieths / 20 for twentieths in range(1, 20)]
    return list(itertools.starmap(Braking, itertools.product(range(12, 129, 2), strengths)))


GRIDS = {"cut-in": _cut_ins, "cut-out": _cut_outs, "braking": _brakings}


@functools.cache
def cases_of(grid: str) -> list[Case]:
    """A whole grid in a fixed, shuffled order, so that its first cases are a fair sample of it."""
    # Of Python's generator, only `random()` is promised to stay the same in later versions.
    draws = random.Random(157)
    return sorted(GRIDS[grid](), key=lambda case: draws.random())
