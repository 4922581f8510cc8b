"""A road's lanes as kernels read them, and questions about them."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows

EVERY_LANE = -1
"""The lane of a rule that holds for the whole road."""
_ABSENT = 1e6  # added to the distance from a lane that does not exist here [m]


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
