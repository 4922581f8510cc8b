"""Turning a position into an array index. Kernels check no bounds, so this is the one way to do it."""

from planner.core.jit import lean


@lean
def index_within(position: float, last: int) -> int:
    """`position` rounded down and held to 0…last, even if it is NaN."""
    if position >= last:
        return last
    return int(position) if position > 0.0 else 0
