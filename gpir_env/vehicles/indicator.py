"""When a planned car signals."""

from planner.core.jit import kernel

SETTLED = 0.3
"""A car this near the middle of a lane is in it, however narrow the lane [m]."""


@kernel
def next_indicator(last: int, lanes_to_go: int, off_middle: float, spare_width: float) -> int:
    """−1 left, 0 off, 1 right. It stays on after the centre has crossed, until the body is in the new lane.

    The body is `off_middle` to the left of its lane's middle, and `spare_width` narrower than the lane [m].
    """
    if lanes_to_go != 0:
        return 1 if lanes_to_go > 0 else -1
    return last if last * off_middle > max(0.5 * spare_width, SETTLED) else 0
