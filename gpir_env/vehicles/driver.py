"""What a negotiating driver has on top of highway-env's."""

from enum import IntEnum

from planner.core.records import Record


class Attitude(IntEnum):
    """To another's indicator."""

    IGNORES = 0
    YIELDS = 1
    CLOSES = 2


class Driver(Record):
    attitude: Attitude
    acceleration: float
    braking: float
    """The most that the vehicle gives [m/s²]."""
    notice: float
    """How far before the end of its lane, or its exit, it starts to look for a gap [m]."""
    slack: float
    """From 0 to 2: how much of the spare room in light traffic it starts with."""
    keeps_right: bool
    takes_exit: bool
    is_planned: bool
    """Whether a planner drives in its place."""

    # The front bumper steers, and the rear one trails it.
    front_d: float
    rear_d: float
    aim_d: float
    sideways: float
    """Speed of the front bumper to the left [m/s]."""
    stretch: float
    """Metres driven for each metre of station."""
    claimed_lanes: int
    """A bit for each lane that the body is in, or has begun to move into."""

    indicator: int
    """−1 left, 0 off, 1 right."""
    is_changing: bool
    is_forced: bool
    """Whether the change that it signals is one that it has to make."""
    from_lane: int
    signalled_at: float
    next_thought: float
    """When it may next decide on a change [s]."""
    helped_id: int
    helping_since: float
    """Whom it has last opened a gap for, and from when [s]."""
