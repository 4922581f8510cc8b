"""The safe gap that the assumptions are stated in. No setting or code of the planner under test changes it."""

import numpy as np

from planner.core.records import Floats

EGO_BRAKING = 8.0
"""What the ego is expected to manage in an emergency [m/s²]."""
OTHERS_BRAKING = 6.0
"""The most that the other drivers brake of their own accord [m/s²]."""
_STANDSTILL_GAP = 2.0  # [m]
_CRAWL = 0.1  # [m/s]


def _gap_without_headway(
    rear_speed: Floats | float, rear_braking: float, front_speed: Floats | float
) -> Floats:
    """The standstill gap, and what a gap shrinks until both cars stand. A rear car with the better brakes is
    nearest when their speeds meet, if they do before that."""
    shrinking = 0.5 * (rear_speed**2 / rear_braking - front_speed**2 / OTHERS_BRAKING)
    if rear_braking > OTHERS_BRAKING:
        meeting = 0.5 * np.maximum(rear_speed - front_speed, 0.0) ** 2 / (rear_braking - OTHERS_BRAKING)
        shrinking = np.where(rear_speed / rear_braking < front_speed / OTHERS_BRAKING, meeting, shrinking)
    return np.asarray(_STANDSTILL_GAP + np.maximum(shrinking, 0.0))


def assumed_gap(rear_speed: float, rear_braking: float, front_speed: float, headway: float) -> float:
    """The gap in which a car can stop behind one that brakes hard, if it reacts within `headway` seconds [m]."""
    return headway * rear_speed + float(_gap_without_headway(rear_speed, rear_braking, front_speed))


def headway_of(gap: Floats, rear_speed: Floats, rear_braking: float, front_speed: Floats) -> Floats:
    """The reaction time that each gap leaves: the inverse of `assumed_gap` [s]."""
    return (gap - _gap_without_headway(rear_speed, rear_braking, front_speed)) / np.maximum(
        rear_speed, _CRAWL
    )
