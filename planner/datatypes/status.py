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
    """The rest of the last verified plan, which is still clear, or gentle braking in place of a jolt."""
    EMERGENCY_STOP = 3
    """No plan is safe. The gentlest stop that is or else the least harm, which may be to swerve or drive on."""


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


class Culprit(NameEnum):
    """What a candidate came too near to."""

    NONE = "none"
    CAR = "car"
    OBSTACLE = "obstacle"
    LANE_END = "lane_end"
    ROAD_EDGE = "road_edge"
    BEND = "bend"
    """A place where the path is more curved than the car can steer."""
    STOP_LINE = "stop_line"
    """That of a light, or the place where the ego would have to wait for a gap."""
    UNSEEN = "unseen"
    """A car that the sensor may have missed so far."""


class Maneuver(NameEnum):
    """What a candidate was to do."""

    CHANGE_LANE = "change_lane"
    KEEP_LANE = "keep_lane"
    WAIT = "wait"
    """Follow a path into another lane, but stop before it gets there."""
    LAST_PLAN = "last_plan"
