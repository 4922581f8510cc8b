"""A road's lanes as kernels read them, and questions about them."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.geometry.frenet import Station, frame_at, is_loop, is_straight, project, wrap

EVERY_LANE = -1
"""The lane of a rule that holds for the whole road."""
_ABSENT = 1e6  # added to the distance from a lane that does not exist here [m]
_ROW_STRIDE = 4  # in the search for the places at which a line passes a point
_METRES_PER_RADIAN = 1.0  # off the road, that are as unlikely for a car as pointing across it
_OFF_CENTRE_SHARE = 0.05  # of the distance from a lane's middle, which only breaks ties


class LaneRow(Record):
    """A `Lane`: its middle's offset to the left, its width, and the stations between which it exists [m]."""

    offset: float
    width: float
    start: float
    end: float


@kernel
def lane_exists(lanes: Rows[LaneRow], index: int, s: float) -> bool:
    """Whether the road has such a lane at station s."""
    return 0 <= index < len(lanes) and lanes[index].start <= s <= lanes[index].end


@kernel
def applies_to(rule_lane: int, lane: int) -> bool:
    """Whether a rule for one lane, or for EVERY_LANE, holds in a lane."""
    return rule_lane in (EVERY_LANE, lane)


@kernel
def nearest_lane(lanes: Rows[LaneRow], s: float, d: float) -> int:
    """The lane whose middle is nearest. One that exists at s beats one that does not."""
    nearest = 0
    least = math.inf
    for i in range(len(lanes)):
        distance = abs(d - lanes[i].offset) + (0.0 if lane_exists(lanes, i, s) else _ABSENT)
        if distance < least:
            nearest = i
            least = distance
    return nearest


@kernel
def edges_at(lanes: Rows[LaneRow], s: float) -> tuple[float, float]:
    """Offsets of the right and left edges of the lanes that exist at s; right > left where none does."""
    right = math.inf
    left = -math.inf
    for lane in lanes:
        if lane.start <= s <= lane.end:
            right = min(right, lane.offset - 0.5 * lane.width)
            left = max(left, lane.offset + 0.5 * lane.width)
    return right, left


@kernel
def locate_car(
    line: Rows[Station], lanes: Rows[LaneRow], x: float, y: float, heading: float
) -> tuple[float, float]:
    """s and d of a car. Where the line passes it more than once, on the pass that it is on and points along."""
    if is_straight(line):
        return project(line, x, y, 0.0)
    best_s = best_d = 0.0
    least = math.inf
    was_ahead = True
    for i in range(0, len(line) + _ROW_STRIDE, _ROW_STRIDE):
        row = line[min(i, len(line) - 1)]
        is_ahead = i < len(line) and (x - row.x) * row.cos + (y - row.y) * row.sin > 0.0
        if was_ahead and not is_ahead:
            s, d = project(line, x, y, row.s)
            misfit = _misfit(line, lanes, s, d, heading)
            if misfit < least:
                best_s, best_d = s, d
                least = misfit
        was_ahead = is_ahead
    return best_s, best_d


@kernel
def _misfit(line: Rows[Station], lanes: Rows[LaneRow], s: float, d: float, heading: float) -> float:
    """How unlikely it is that a car with this heading belongs at (s, d) [m]."""
    lane = lanes[nearest_lane(lanes, s, d)]
    off_centre = abs(d - lane.offset)
    outside = max(off_centre - 0.5 * lane.width, 0.0)
    past_the_ends = 0.0 if is_loop(line) else max(-s, s - line[-1].s, 0.0)
    angle = abs(wrap(heading - frame_at(line, s).heading))
    return math.hypot(outside, past_the_ends) + _METRES_PER_RADIAN * angle + _OFF_CENTRE_SHARE * off_centre
