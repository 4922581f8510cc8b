"""The safe gap that the assumptions are stated in. No setting of the planner under test changes it."""

from planner.core.jit import in_python
from planner.safety.rss import closing_distance

EGO_BRAKING = 8.0
"""What the ego is expected to manage in an emergency [m/s²]."""
OTHERS_BRAKING = 6.0
"""The most that the other drivers brake of their own accord [m/s²]."""
_STANDSTILL_GAP = 2.0  # [m]
_CRAWL = 0.1  # [m/s]
_closing_distance = in_python(closing_distance)


def assumed_gap(rear_speed: float, rear_braking: float, front_speed: float, headway: float) -> float:
    """The gap in which a car can stop behind one that brakes hard, if it reacts within `headway` seconds [m]."""
    braking = _closing_distance(rear_speed, rear_braking, front_speed, OTHERS_BRAKING)
    return _STANDSTILL_GAP + headway * rear_speed + braking


def headway_of(gap: float, rear_speed: float, rear_braking: float, front_speed: float) -> float:
    """The reaction time that a gap leaves: the inverse of `assumed_gap` [s]."""
    return (gap - assumed_gap(rear_speed, rear_braking, front_speed, 0.0)) / max(rear_speed, _CRAWL)
