"""The top speed that bends and tight passages allow along a path."""

import math

from planner.core.jit import Floats, Record, Records, lean
from planner.geometry.indices import index_within
from planner.path.clearance import CONTACT

BEND_SHARE = 0.78
"""Of the lateral limit, that a steady bend may use. The rest is for smoothing, tracking and manoeuvres."""
_APPROACH = 2.0  # braking towards a slower stretch [m/s²]
_SQUEEZE_SPEED, _SPEED_PER_ROOM = 3.0, 70.0  # past a box: with no room [m/s], and more with room [1/s]


@lean
def fill_caps(
    caps: Floats, points: Records, start: Record, tuning: Record, clear: float, restraint: float
) -> float:
    """Fill `caps` at even arc lengths, and return their spacing.

    The road's bends always count. The path's own only keep the ego from speeding up, because refinement
    can flatten them. With a `restraint` of 1 or more they count in full, times that.
    """
    last = len(caps) - 1
    spacing = points[len(points) - 1].distance / last
    lateral = BEND_SHARE * tuning.max_lateral_acceleration
    top = max(start.speed_limit, start.speed) ** 2 * 4.0
    floor = 0.0 if restraint > 0.0 else start.speed**2
    for i in range(len(caps)):
        caps[i] = top  # squared, until the last loop
    for point in points:
        if point.distance > clear:
            break
        road, own = abs(point.road_curvature), abs(point.curvature) * max(restraint, 1.0)
        squared = (_SQUEEZE_SPEED + _SPEED_PER_ROOM * max(point.room - CONTACT, 0.0)) ** 2
        if max(road, own) * top > lateral:
            squared = min(squared, min(lateral / road, max(lateral / own, floor)))
        i = index_within(point.distance / spacing, last - 1)
        caps[i], caps[i + 1] = min(caps[i], squared), min(caps[i + 1], squared)
    braking, ahead = 2.0 * min(_APPROACH, 0.6 * tuning.max_deceleration) * spacing, top
    for i in range(last, -1, -1):
        ahead = min(caps[i], ahead + braking)
        caps[i] = math.sqrt(ahead)
    return spacing


@lean
def cap_at(caps: Floats, spacing: float, distance: float) -> float:
    return caps[index_within(distance / spacing + 0.5, len(caps) - 1)]
