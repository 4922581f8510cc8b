"""Questions about a road's lane table."""

import math

from planner.core.jit import Records, lean


@lean
def nearest_lane(lanes: Records, s: float, d: float) -> int:
    """The lane whose middle is nearest; one that exists at s beats one that does not."""
    nearest, least = 0, math.inf
    for i in range(len(lanes)):
        distance = abs(d - lanes[i].offset) + (0.0 if lanes[i].start <= s <= lanes[i].end else 1e6)
        if distance < least:
            nearest, least = i, distance
    return nearest


@lean
def edges_at(lanes: Records, s: float) -> tuple[float, float]:
    """Offsets of the right and left edges of the lanes that exist at s; right > left where none does."""
    right, left = math.inf, -math.inf
    for lane in lanes:
        if lane.start <= s <= lane.end:
            right = min(right, lane.offset - 0.5 * lane.width)
            left = max(left, lane.offset + 0.5 * lane.width)
    return right, left
