"""How a planning cycle went."""

from enum import IntEnum

from planner.core.enums import NameEnum


class Status(IntEnum):
    """The fallback level that gave the trajectory."""

    OK = 0
    """The commanded lane."""
    OTHER_LANE = 1
    """The command was refused, or the change aborted: the plan leads to `Plan.lane`."""
    LAST_PLAN = 2
    """The rest of the last verified plan, which is still clear."""
    EMERGENCY_STOP = 3
    """Braking, harder than the comfort limit if need be."""


class Reason(NameEnum):
    """Why the commanded lane could not be planned."""

    NONE = "none"
    NO_LANE = "no_lane"
    BLOCKED = "blocked"
    NO_SPEED_PROFILE = "no_speed_profile"
    COLLISION = "collision"
    OFF_ROAD = "off_road"
    CURVATURE = "curvature"
    LATERAL_ACCELERATION = "lateral_acceleration"
    ACCELERATION = "acceleration"
    SPEED = "speed"
    FRONT_GAP = "front_gap"
    REAR_GAP = "rear_gap"
    MERGING_CAR = "merging_car"
