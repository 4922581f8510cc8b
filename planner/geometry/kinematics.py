"""Motion along a line."""

from planner.core.jit import kernel


@kernel
def advance(distance: float, speed: float, acceleration: float, t: float) -> tuple[float, float]:
    """Distance and speed after t at constant acceleration. Braking ends in a stop, and not a reversal."""
    if speed + acceleration * t < 0.0:
        return distance - 0.5 * speed * speed / acceleration, 0.0
    return distance + t * (speed + 0.5 * acceleration * t), speed + acceleration * t
