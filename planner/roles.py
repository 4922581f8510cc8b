"""What each forecast track is to the ego, and how far its prediction can be trusted."""

import math

from planner.core.jit import Record, Records, lean, record
from planner.geometry.frenet import frame_at
from planner.geometry.lanes import edges_at
from planner.geometry.rectangles import half_span
from planner.start import locate_near

ROLE = record("s d half_span weight", "hard follower")
"""`half_span` is half of what the body covers across the road. A `hard` track must be avoided; any other only
costs `weight`. A `follower` comes from behind and will brake for the ego, so it matters only when the ego
enters its lane."""

ALIGNED = 0.7
"""Cosine of the largest angle at which a car still goes the ego's way."""
_ACCELERATION_SIGMA = 0.4  # of a car that is predicted to hold its speed [m/s²]
_TRUSTED = 2.5  # the variance grows for this long; by then the ego has seen, and planned, anew [s]


@lean
def position_sigma(track: Record, t: float) -> float:
    """Standard deviation of a predicted position along its way [m]."""
    t = min(t, _TRUSTED)
    return math.sqrt(
        track.position_sigma**2 + (track.speed_sigma * t) ** 2 + (0.5 * _ACCELERATION_SIGMA * t * t) ** 2
    )


@lean
def _likeliest(tracks: Records, track: Record) -> bool:
    best = 0.0
    for other in tracks:
        if other.id == track.id:
            best = max(best, other.probability)
    return track.probability >= best


@lean
def assign_roles(
    roles: Records,
    tracks: Records,
    poses: Records,
    line: Records,
    lanes: Records,
    start: Record,
    tuning: Record,
) -> None:
    for i in range(len(tracks)):
        role, track, now = roles[i], tracks[i], poses[i, 0]
        role.s, role.d = locate_near(line, start, now.x, now.y)
        role.hard = track.probability > tuning.risk or _likeliest(tracks, track)
        role.weight = 1.0 if role.hard else track.probability / tuning.risk * (1.0 - 2.0 * tuning.risk)
        angle = now.heading - frame_at(line, role.s).heading
        cos, sin = math.cos(angle), math.sin(angle)
        role.half_span = half_span(0.5 * track.length, 0.5 * track.width, cos, sin)
        role.follower = False
        if role.s + 0.5 * track.length < start.s - start.half_length:
            right, left = edges_at(lanes, role.s)
            role.follower = right < role.d < left and cos > ALIGNED
