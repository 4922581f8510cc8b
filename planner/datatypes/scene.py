"""What the planner is told. SI units, y to the left, angles counter-clockwise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

from planner.core.errors import InputError
from planner.core.records import Table
from planner.datatypes.bodies import bodies
from planner.datatypes.rules import Arrival, StopLine
from planner.geometry.road import Road


@dataclass(frozen=True, slots=True)
class Ego:
    """The planned vehicle, at its centre."""

    x: float
    y: float
    heading: float = 0.0
    speed: float = 0.0
    acceleration: float | None = None
    """If it is unknown, the planner estimates it from the speeds of one cycle and the next."""
    curvature: float | None = None
    """Of the centre's path [1/m]. Unknown means bending with the road."""
    slip: float = 0.0
    """Angle from the heading to the direction in which the centre moves."""
    length: float = 5.0
    width: float = 2.0
    rear_axle: float = 0.0
    """Distance from the centre back to the point that does not slip. At 0 the body points along the path."""
    lag: float = 0.0
    """Time constant with which the brakes follow their command [s]. The safe gaps allow for it."""


@dataclass(frozen=True, slots=True)
class Sensor:
    """How far the measurements of other cars can be trusted: standard deviations, and their age."""

    position_sigma: float = 0.0
    speed_sigma: float = 0.0
    heading_sigma: float = 0.0
    latency: float = 0.0
    misses: bool = False
    """Whether a car that is there can go unseen. If so, one that vanishes is assumed to carry on a while."""
    miss_probability: float = 0.0
    """The chance of that in one cycle, if it is known. Above 0 it implies `misses`."""
    range: float = math.inf
    """Distance within which cars are seen [m]."""

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            most = {"miss_probability": 1, "range": math.inf}.get(name, 100)
            if not 0 <= value <= most:
                raise InputError(f"sensor.{name} must be 0 to {most}, got {value}")


@dataclass(frozen=True, slots=True)
class Scene:
    """One moment of driving, and the command to carry out."""

    road: Road
    ego: Ego
    agents: Table = field(default_factory=bodies)
    """Other cars, as a BODY array."""
    obstacles: Table = field(default_factory=bodies)
    """Things that never move, as a BODY array."""
    target_lane: int | None = None
    """By default, the lane that the ego is in."""
    target_speed: float | None = None
    """By default, the speed limit."""
    time: float = 0.0
    """The clock. A scene up to a second after the last continues its plan; any other starts afresh."""
    sensor: Sensor = Sensor()
    stop_lines: Sequence[StopLine] = ()
    """With what their lights show now."""
    arrival: Arrival | None = None
    """Where the ego is wanted, and when."""
    indicators: Mapping[int, int] | None = None
    """By car id, each indicator that is on: −1 left, +1 right. None where drivers do not signal."""
    negotiates: bool = False
    """Whether to line up with a gap while the target lane cannot be entered."""
    deadline: float | None = None
    """The station by which it must be in that lane, as for an exit. While it lines up, it does not pass there."""
