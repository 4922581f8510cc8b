"""A recording as kernels read it. What the world owns is plain data, so a copy of its bytes is a snapshot."""

from enum import IntEnum

from gpir_env.config.limits import SAME_TIME
from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.traffic.recorded.lights import Signals
from planner.core.jit import kernel
from planner.core.records import Callback, Record, Rows, Shared, Struct
from planner.datatypes.bodies import Body
from planner.datatypes.rules import ArrivalData
from planner.geometry.road import RoadMap
from planner.map.pavement import Edge, Pavement


class Sample(Record):
    """A recorded car's centre at one time. Headings are unwrapped."""

    time: float
    x: float
    y: float
    heading: float
    speed: float


class TrackRow(Record):
    """A recorded car, and its slice of all samples."""

    id: int
    length: float
    width: float
    first_sample: int
    end_sample: int


class GoalRow(Record):
    """A `GoalState`. Its area is a slice of the goal's edges, and is anywhere if that is empty."""

    first_edge: int
    end_edge: int
    earliest: float
    latest: float
    min_speed: float
    max_speed: float
    min_heading: float
    heading_range: float


class Script(Struct):
    """What a file says, and how it is played."""

    tracks: Rows[TrackRow]
    samples: Rows[Sample]
    obstacles: Rows[Body]
    pavement: Pavement
    signals: Signals
    goal: Rows[GoalRow]
    """Empty if no goal is judged."""
    goal_edges: Rows[Edge]
    ego: Body
    """At its start."""
    start_time: float
    end_time: float
    """On the file's clock [s]."""
    time_step: float
    """The file's [s]."""
    tick: float
    is_reacting: bool
    has_goal: bool


class Stretch(Record):
    """A node of a course's own lane, from a station on."""

    start: float
    node: int
    side: int
    """LEFT or RIGHT if a lane change from it leads to the goal, and otherwise 0."""


class Place(Record):
    s: float
    lane: int


class SignalPlace(Record):
    s: float
    lane: int
    signal: int
    turn: int
    """The way that the lane takes after the line, or ANY_WAY."""


class Appointment(Record):
    """A goal state, as it lies on a course."""

    arrival: ArrivalData
    latest: float
    """On the file's clock [s]."""
    lane: int


class Course(Struct):
    """A `Corridor`, with all that the file puts on it."""

    road: RoadMap
    own_lane: int
    end: float
    """The station at which the map stops."""
    stretches: Rows[Stretch]
    signals: Rows[SignalPlace]
    blockages: Rows[Place]
    """The static obstacles that stand in a lane's middle."""
    appointments: Rows[Appointment]


class Fit(IntEnum):
    UNKNOWN = 0
    READY = 1
    UNUSABLE = 2
    """The lane is too narrow or too bent to be a road of its own."""


class FitRequest(Record):
    node: int


class Atlas(Struct):
    """The course along each lane of the map, and after those the one on which the ego starts."""

    courses: Rows[Course]
    fits: Rows[Fit]
    costs: Rows[float]
    """Of reaching the goal from each lane."""
    fit: Callback
    """Fits the course of a `FitRequest`, the first time that an ego needs it."""


class Miss(IntEnum):
    """How near a ride has come to its goal, from furthest to reached."""

    NOT_GIVEN = 0
    """The file gives no goal state."""
    NOT_REACHED = 1
    """The ego was not in the goal's area before its time ran out."""
    TOO_EARLY = 2
    """It was in the area only before the goal's time."""
    WRONG_SPEED = 3
    WRONG_HEADING = 4
    NONE = 5


class Playing(Record):
    """How a track is being played."""

    delay: float
    """Behind its recording [s]."""
    rate: float
    """Of its recorded speed."""


class Ride(Record):
    ticks: int
    cars: int
    """How many are present, with the ego."""
    course: int
    last_course: int
    """Those of the atlas that the ego is on, and that the last cycle was planned on."""
    s: float
    lane: int
    has_been_on_road: bool
    judged_step: int
    judged: Body
    """The last of the file's time steps that has been judged, and the ego then."""
    miss: Miss
    status: TrafficStatus


class RecordedWorld(Struct):
    ride: Ride
    cars: Rows[Body]
    """The ego, then the cars that are present."""
    track_of: Rows[int]
    """For each of `cars` but the ego."""
    playing: Rows[Playing]
    """For each track."""
    script: Shared[Script]
    atlas: Shared[Atlas]


@kernel
def time_of(world: RecordedWorld) -> float:
    """On the file's clock [s]."""
    return world.script.start_time + world.ride.ticks * world.script.tick


@kernel
def step_at(script: Script, time: float) -> int:
    """The last of the file's time steps that has come by `time`."""
    return int((time / script.time_step + SAME_TIME) // 1.0)


@kernel
def course_of(world: RecordedWorld) -> Course:
    return world.atlas.courses[world.ride.course]
