"""Every formula for a safe gap, after RSS (Shalev-Shwartz, Shammah and Shashua, 2017). Gaps are between bumpers.

A `margin` runs from 0, for the gap below which a lane change that has begun is aborted, to 1, for the gap that
a new one needs.
"""

from planner.core.jit import kernel
from planner.datatypes.tuning import Tuning
from planner.geometry.interpolation import lerp
from planner.geometry.kinematics import advance

_LEAST_GAP = 0.5  # [m]
_BUMPER_GAP = 1.5  # before a lane change has begun [m]
_COURTEOUS_HEADWAY = 0.1  # on top of a follower's reaction time, likewise [s]
_COURTEOUS_BRAKING = 0.8  # share of the hardest braking that a follower may be asked for, likewise
_STANDSTILL_GAP = 2.0  # [m]


@kernel
def closing_distance(
    rear_speed: float, rear_braking: float, front_speed: float, front_braking: float
) -> float:
    """The most that a gap shrinks while both cars brake to a stop."""
    closing = rear_speed - front_speed
    if closing > 0.0 and rear_speed / rear_braking < front_speed / front_braking:
        return 0.5 * closing * closing / (rear_braking - front_braking)  # the speeds meet before the stop
    return max(0.5 * rear_speed**2 / rear_braking - 0.5 * front_speed**2 / front_braking, 0.0)


@kernel
def stopping_distance(speed: float, reaction_time: float, braking: float) -> float:
    """How far a car goes while it reacts, and then brakes to a stop."""
    return speed * (reaction_time + 0.5 * speed / braking)


@kernel
def safe_gap(
    rear_speed: float, reaction_time: float, rear_braking: float, front_speed: float, front_braking: float
) -> float:
    """The most that a gap shrinks if the front car brakes now, and the rear one after its reaction time."""
    front_travel, front_speed = advance(0.0, front_speed, -front_braking, reaction_time)
    while_braking = closing_distance(rear_speed, rear_braking, front_speed, front_braking)
    return max(rear_speed * reaction_time - front_travel + while_braking, 0.0)


@kernel
def front_gap(speed: float, lead_speed: float, tuning: Tuning, margin: float) -> float:
    """The gap that the ego needs to its new leader as it enters a lane."""
    reaction = tuning.reaction_time
    own_braking = tuning.emergency_deceleration
    least = _LEAST_GAP + safe_gap(speed, reaction, own_braking, lead_speed, tuning.others_deceleration)
    braking = closing_distance(speed, own_braking, lead_speed, tuning.others_deceleration)
    gentle_braking = max(speed - lead_speed, 0.0) ** 2 / tuning.max_deceleration
    wanted = _BUMPER_GAP + speed * reaction + max(braking, gentle_braking)
    return lerp(least, wanted, margin)


@kernel
def rear_gap(speed: float, rear_speed: float, tuning: Tuning, margin: float) -> float:
    """The gap that the ego leaves its new follower as it enters a lane.

    The least gap lets the ego brake as hard as any other car. A new command allows for its emergency stop.
    """
    hardest = tuning.others_deceleration
    reaction = tuning.reaction_time
    least = _LEAST_GAP + safe_gap(rear_speed, reaction, hardest, speed, hardest)
    own_braking = max(tuning.emergency_deceleration, hardest)
    for_emergency = _LEAST_GAP + safe_gap(rear_speed, reaction, hardest, speed, own_braking)
    braking = closing_distance(rear_speed, _COURTEOUS_BRAKING * hardest, speed, tuning.max_deceleration)
    courteous = _BUMPER_GAP + (reaction + _COURTEOUS_HEADWAY) * rear_speed + braking
    return lerp(least, max(courteous, for_emergency), margin)


@kernel
def merging_gap(rear_speed: float, front_speed: float, tuning: Tuning) -> float:
    """The gap along the road to a car that could enter the same lane from its other side."""
    closing = max(rear_speed - front_speed, 0.0)
    return _LEAST_GAP + stopping_distance(closing, 2.0 * tuning.reaction_time, tuning.others_deceleration)


@kernel
def following_gap(rear_speed: float, front_speed: float, reaction_time: float, braking: float) -> float:
    """RSS's gap for two cars that brake alike. A speed may be negative."""
    difference = (rear_speed * abs(rear_speed) - front_speed * abs(front_speed)) / (2.0 * braking)
    return _STANDSTILL_GAP + max(reaction_time * rear_speed + difference, 0.0)


@kernel
def entering_gap(rear_speed: float, front_speed: float, reaction_time: float, braking: float) -> float:
    """As `following_gap`, but the reaction time counts in full even behind a faster car."""
    return (
        _STANDSTILL_GAP
        + reaction_time * rear_speed
        + closing_distance(rear_speed, braking, front_speed, braking)
    )
