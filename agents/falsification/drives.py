"""What the bodies truly did in a drive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpir_env import EnvConfig
from gpir_env.config.falsify import ScriptConfig
from planner import Road
from planner.core.records import Table

STATE = np.dtype(
    [(name, float) for name in ("x", "y", "s", "d", "heading", "cos", "sin", "speed", "length", "width")]
    + [(name, int) for name in ("id", "lane", "target_lane")]
)
"""What is kept of each `Actor`."""


class Moment(NamedTuple):
    """The start of an episode, or the end of a planning cycle."""

    number: int
    bodies: Table
    """STATE array: the cars, then the obstacles."""
    cars: int
    has_left_road: bool


class Outcome(NamedTuple):
    crashed: bool
    at_fault: bool
    stuck: bool
    """At the end of the episode, whoever is to blame."""
    error: str
    """The type and message of an exception that the planner raised, or nothing."""


class Drive(NamedTuple):
    """An episode, or a stretch of one."""

    config: EnvConfig
    road: Road
    first: int
    """The number of its first moment."""
    actors: Table
    """STATE array of shape (moments, bodies). The bodies are in the order of their ids, so the ego is first."""
    is_present: np.ndarray
    """Whether each of those is on the road."""
    ids: np.ndarray
    is_car: np.ndarray
    """For each body. The rest are obstacles."""
    left_road_at: int | None
    """The index of that moment."""
    outcome: Outcome

    def time_of(self, index: int) -> float:
        """Of one of its moments, since the start of the episode [s]."""
        return round((self.first + index) / self.config.timing.planner_hz, 6)

    def index_at(self, time: float) -> int:
        """Of the moment at which an event of that time is carried out. It may lie outside the drive."""
        return int(np.ceil(round(time * self.config.timing.planner_hz, 6))) - self.first


def drive_of(config: EnvConfig, road: Road, moments: Sequence[Moment], outcome: Outcome) -> Drive:
    """Give each body a column of its own. In the fleet, cars take over each other's rows as they come and go."""
    bodies = np.frombuffer(b"".join(moment.bodies.tobytes() for moment in moments), STATE)
    rows = np.repeat(np.arange(len(moments)), [len(moment.bodies) for moment in moments])
    ids, columns = np.unique(bodies["id"], return_inverse=True)
    actors = np.zeros((len(moments), len(ids)), STATE)
    actors[rows, columns] = bodies
    is_present = np.zeros(actors.shape, bool)
    is_present[rows, columns] = True
    is_car = np.isin(ids, np.concatenate([moment.bodies["id"][: moment.cars] for moment in moments]))
    left_road_at = next((index for index, moment in enumerate(moments) if moment.has_left_road), None)
    return Drive(config, road, moments[0].number, actors, is_present, ids, is_car, left_road_at, outcome)


def script_of(config: EnvConfig) -> ScriptConfig:
    return config.script or ScriptConfig()


def id_of(car: str | int, config: EnvConfig) -> int:
    """Of the car that an event names."""
    return car if isinstance(car, int) else 1 + [placed.name for placed in config.layout.cars].index(car)
