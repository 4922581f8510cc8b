"""Judges a ride at the file's own time steps, as CommonRoad does."""

import numpy as np

from gpir_env.traffic.recorded.goal import SAME_TIME, Miss, check_goal
from gpir_env.traffic.recorded.recording import Problem, Recording, ego_of
from gpir_env.vehicles.bodies import first_touched
from planner.core.records import Table
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Light


class Referee:
    """Watches one episode. With `judges_goal` it checks the problem's goal, and otherwise only the lights."""

    def __init__(self, recording: Recording, problem: Problem, judges_goal: bool) -> None:
        self._time_step = recording.time_step
        self._obstacles = recording.obstacles
        self._judges_goal = judges_goal
        self._goal = problem.goal if judges_goal else ()
        self._signals = [part.signal for part in recording.lanelets.values() if part.signal is not None]
        self._step = recording.step_at(problem.time)
        self._ego = problem.ego
        self.miss = check_goal(self._goal, problem.time, self._ego)
        """The nearest that the ride has come to its goal."""
        self.red_lights = 0
        """How many the ego has run."""

    @property
    def arrived(self) -> bool:
        return self.miss is Miss.NONE

    def metrics(self) -> dict[str, int | bool]:
        """The red lights run and, if the goal is judged, the condition that the ride has failed."""
        metrics: dict[str, int | bool] = {"red_lights": self.red_lights}
        if self._judges_goal:
            metrics["goal_has_position"] = bool(self._goal) and all(
                one.area is not None for one in self._goal
            )
            metrics |= {
                f"goal_{miss.name.lower()}": miss is self.miss for miss in Miss if miss is not Miss.NONE
            }
        return metrics

    def watch(self, before: Table, after: Table, time: float, period: float) -> None:
        """Judge the time steps within one tick, which took the cars from `before` to `after` by `time`."""
        while not self.arrived and (due := (self._step + 1) * self._time_step) <= time + SAME_TIME:
            self._step += 1
            cars = _between(before, after, 1.0 - (time - due) / period)
            ego = ego_of(cars)
            self.red_lights += any(
                signal.is_crossed(self._ego, ego) and signal.colour(self._step) is Light.RED
                for signal in self._signals
            )
            self._ego = ego
            miss = check_goal(self._goal, due, ego)
            if miss > self.miss and self._is_clear(ego, cars[1:]):
                self.miss = miss

    def _is_clear(self, ego: Body, others: Table) -> bool:
        return first_touched(ego, others) < 0 and first_touched(ego, self._obstacles) < 0


def _between(before: Table, after: Table, share: float) -> Table:
    cars = np.array(after)
    for name in ("x", "y", "heading", "speed"):
        cars[name] = before[name] + share * (after[name] - before[name])
    return cars
