"""Between two values, and between the rows of a table."""

from planner.core.jit import kernel


@kernel
def lerp(a: float, b: float, share: float) -> float:
    """The value a `share` of the way from `a` to `b`."""
    return a + share * (b - a)


@kernel
def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`."""
    return min(max(value, low), high)


@kernel
def index_within(position: float, last: int) -> int:
    """`position` rounded down and held to 0…last, even if it is NaN.

    Kernels check no bounds, so this is the one way to turn a position into an index.
    """
    if position >= last:
        return last
    return int(position) if position > 0.0 else 0
