"""The two reference drivers. They see the true motion, keep their lane, and only brake."""

import math
from abc import ABC, abstractmethod

from agents.evaluation.r157.grids import GRAVITY, KMH, LENGTH, WIDTH, Car, Case, CutIn, time_to_contact

STEP = 0.1  # [s]
REACTION_TIME = 0.75  # [s]
JERK = 12.65  # with which braking builds up [m/s³]
MAX_BRAKING = 0.774 * GRAVITY  # [m/s²]
_WANDERING = 0.375  # a leader that has moved further is leaving its lane, and shows what is ahead of it [m]


class Reference(ABC):
    """One is made for each drive."""

    def __init__(self) -> None:
        self._alerted_for = 0.0

    @abstractmethod
    def following_gap(self, speed: float) -> float:
        """The gap that it keeps to a leader of its own speed [m]."""

    @abstractmethod
    def braking(self, case: Case, ego: Car, acceleration: float, cars: list[Car]) -> float:
        """How hard it wants to brake in the next step [m/s²]."""

    def is_let_off(self, case: Case, ego: Car, other: Car) -> bool:
        """Whether the case counts as survived, without being driven any further."""
        return False

    def _react(self) -> bool:
        """Spend a step on a danger. Returns whether the reaction time was over before it."""
        has_reacted = self._alerted_for >= REACTION_TIME
        self._alerted_for += STEP
        return has_reacted


class CarefulDriver(Reference):
    """The regulation's careful and competent human: it notices a danger, takes time to react, and brakes fully."""

    _HEADWAY = 2.0  # [s]
    _CRITICAL_TTC = 2.0  # [s]
    _COASTING = 0.4  # while it reacts [m/s²]

    def following_gap(self, speed: float) -> float:
        return self._HEADWAY * speed

    def braking(self, case: Case, ego: Car, acceleration: float, cars: list[Car]) -> float:
        if not self._alerted_for and not self._sees_danger(case, ego, cars[0]):
            return 0.0
        return MAX_BRAKING if self._react() else self._COASTING

    def is_let_off(self, case: Case, ego: Car, other: Car) -> bool:
        """A cut-in that leaves more than the critical time to collision is no emergency."""
        is_new = isinstance(case, CutIn) and not self._alerted_for and self._sees_danger(case, ego, other)
        return is_new and _gap(ego, other) > self._CRITICAL_TTC * (ego.speed - other.speed)

    def _sees_danger(self, case: Case, ego: Car, other: Car) -> bool:
        if isinstance(case, CutIn):
            return other.x > ego.x and other.y < WIDTH
        return other.y > _WANDERING or other.speed < ego.speed


class FuzzyModel(Reference):
    """The fuzzy safety model of Mattas et al. (2020). It brakes early, and in proportion to the danger."""

    _COMFORTABLE = 4.0  # [m/s²]
    _HARDEST = 6.0  # [m/s²]
    _OTHERS_HARDEST = 7.0  # [m/s²]
    _MARGIN = 2.0  # [m]
    _PASSING_TIME = 0.1  # [s]

    def following_gap(self, speed: float) -> float:
        return 2 * self._MARGIN + self._stopping_gap(speed, speed, self._COMFORTABLE)

    def braking(self, case: Case, ego: Car, acceleration: float, cars: list[Car]) -> float:
        in_sight = cars if cars[0].y > _WANDERING else cars[:1]
        wanted = max(self._braking_for(ego, acceleration, car) for car in in_sight)
        return wanted if wanted and self._react() else 0.0

    def _braking_for(self, ego: Car, acceleration: float, other: Car) -> float:
        if not self._is_in_the_way(ego, other):
            return 0.0
        critical = self.critical(_gap(ego, other), ego.speed, other.speed, acceleration)
        if critical:
            return self._COMFORTABLE + critical * (self._HARDEST - self._COMFORTABLE)
        return self._COMFORTABLE * self.proactive(_gap(ego, other), ego.speed, other.speed)

    def _is_in_the_way(self, ego: Car, other: Car) -> bool:
        """A car beside the ego's path is not, if the ego will have passed it before it arrives."""
        if other.x < ego.x:
            return False
        side_gap = other.y - WIDTH
        if side_gap <= 0:
            return True
        if other.lateral_speed >= 0 or ego.speed <= other.speed:
            return False
        passed_in = (other.x - ego.x + LENGTH) / (ego.speed - other.speed)
        return side_gap / -other.lateral_speed < passed_in + self._PASSING_TIME

    def proactive(self, gap: float, speed: float, other_speed: float) -> float:
        """PFS, from 0 to 1: how unsafe the gap would be if the other car braked as hard as it can."""
        safe = self._MARGIN + self._stopping_gap(speed, other_speed, self._COMFORTABLE)
        return _membership(gap - self._MARGIN, safe, self._stopping_gap(speed, other_speed, self._HARDEST))

    def _stopping_gap(self, speed: float, other_speed: float, braking: float) -> float:
        return speed * REACTION_TIME + speed**2 / (2 * braking) - other_speed**2 / (2 * self._OTHERS_HARDEST)

    def critical(self, gap: float, speed: float, other_speed: float, acceleration: float) -> float:
        """CFS, from 0 to 1: how unsafe the gap is if the other car holds its speed."""
        closing = speed - other_speed
        if closing <= 0:
            return 0.0
        acceleration = max(acceleration, -self._COMFORTABLE)
        later = closing + acceleration * REACTION_TIME
        if later <= 0:  # the speeds meet within the reaction time
            return float(gap < closing**2 / (-2 * acceleration))
        reacting = 0.5 * (closing + later) * REACTION_TIME
        safe, unsafe = (reacting + later**2 / (2 * braking) for braking in (self._COMFORTABLE, self._HARDEST))
        return _membership(gap, safe, unsafe)


def _membership(gap: float, safe: float, unsafe: float) -> float:
    if gap >= safe:
        return 0.0
    return 1.0 if gap <= unsafe else (safe - gap) / (safe - unsafe)


def _gap(ego: Car, other: Car) -> float:
    return other.x - ego.x - LENGTH


def collides(driver: Reference, case: Case, turns: bool = True) -> bool:
    """Drive a case. A car that moves over `turns` along its path, as in the env, or slides, as the JRC's do."""
    speed = case.ego_kmh * KMH
    following_gap = driver.following_gap(speed)
    first = math.ceil(round(case.start / STEP, 6))
    ego = Car(speed * first * STEP, 0.0, speed)
    braking = 0.0
    for step in range(first, round((case.end + following_gap / speed) / STEP)):
        cars = case.cars(step * STEP, following_gap)
        if any(time_to_contact(ego, car if turns else car._replace(heading=0.0)) == 0 for car in cars):
            return True
        if driver.is_let_off(case, ego, cars[0]):
            return False
        braking = min(driver.braking(case, ego, -braking, cars), braking + JERK * STEP, MAX_BRAKING)
        speed = max(ego.speed - braking * STEP, 0.0)
        ego = Car(ego.x + speed * STEP, 0.0, speed)
    return False
