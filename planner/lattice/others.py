"""The forecast in the road's frame, where candidates are checked against it."""

import math

from planner.core.arena import new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE, SLICES
from planner.datatypes.negotiation import side_signalled
from planner.geometry.frenet import frame_at, project, wrap
from planner.geometry.lanes import nearest_lane
from planner.geometry.rectangles import half_span
from planner.geometry.trigonometry import cos_sin
from planner.prediction.relevance import ALIGNED, STANDING, position_sigma


class Place(Record):
    """A car at one moment, as a box along the road."""

    s: float
    d: float
    half_length: float
    half_span: float
    margin: float
    """For the uncertainty of `s` [m]."""
    speed: float
    """Along the road."""
    lane: int


class _Places(Rows[Place], length=SLICES):
    """One every SLICE seconds, starting now."""


class Other(Record):
    """One track of the forecast."""

    places: _Places
    d_low: float
    d_high: float
    """All that its body covers across the road."""
    speed_margin: float
    """For the uncertainty of its speed [m/s]."""
    age: float
    """Of its last measurement [s]."""
    signalled_lane: int
    """The lane that its indicator points to, or else its own."""
    weight: float
    is_hard: bool
    is_aligned: bool
    """Whether it goes the ego's way."""


@kernel
def project_others(context: Context) -> Rows[Other]:
    """The tracks that move. Those that stand are among the context's boxes."""
    others = new_rows(context.arena, Other, len(context.tracks))
    count = 0
    for index in range(len(others)):
        poses = context.poses[index]
        if max(abs(poses[0].speed), abs(poses[SLICES - 1].speed)) > STANDING or not _is_boxed(index, context):
            _project(others[count], index, context)
            count += 1
    return others[:count]


@kernel
def _is_boxed(index: int, context: Context) -> bool:
    """Whether a track's centre is in a box. A predictor may stop a car that the sensor sees moving."""
    role = context.roles[index]
    for box in context.boxes:
        if box.s_low < role.s < box.s_high and box.d_low < role.d < box.d_high:
            return True
    return False


@kernel
def _project(other: Other, index: int, context: Context) -> None:
    road = context.road
    track = context.tracks[index]
    role = context.roles[index]
    other.age = role.age
    other.weight = role.weight
    other.is_hard = role.is_hard
    other.speed_margin = context.tuning.z_score * track.speed_sigma
    other.d_low, other.d_high = math.inf, -math.inf
    guess = role.s
    for k in range(SLICES):
        pose = context.poses[index][k]
        place = other.places[k]
        place.s, place.d = project(road.line, pose.x, pose.y, guess)
        cos, sin = cos_sin(wrap(pose.heading - frame_at(road.line, place.s).heading))
        place.half_length = half_span(0.5 * track.width, 0.5 * track.length, cos, sin)
        place.half_span = half_span(0.5 * track.length, 0.5 * track.width, cos, sin)
        place.margin = context.tuning.z_score * position_sigma(track, 0.5 * k * SLICE)
        place.speed = pose.speed * cos
        place.lane = nearest_lane(road.lanes, place.s, place.d)
        other.d_low = min(other.d_low, place.d - place.half_span)
        other.d_high = max(other.d_high, place.d + place.half_span)
        if k == 0:
            other.is_aligned = cos > ALIGNED
            other.signalled_lane = place.lane + side_signalled(context.signals, track.id)
        guess = place.s + place.speed * SLICE
