"""What each driver model keeps for a car, and the orders that overrule any of them."""

from enum import IntEnum

from planner.core.records import Record


class Order(Record):
    """Until it ends, the driver brakes to a speed, holds it, and keeps to the target lane."""

    until: float
    since: float
    """[s]"""
    speed: float
    braking: float
    jerk: float
    """At which the braking builds up; 0 for at once [m/s³]."""
    blocks_until: float
    """Until then the driver closes the gap that an indicator asks for [s]."""


class ScriptedDriver(Record):
    """A car that moves exactly as it is told."""

    is_on: bool
    """Whether the script moves the car. Its speed is still its driver's, unless it `is_blind`."""
    is_blind: bool
    """Whether it reacts to nothing."""
    eases_out: bool
    offset: float
    """From the middle of its target lane [m]."""
    steers_from: float
    """[s]"""
    lateral_speed: float
    lateral_acceleration: float
    """With which it goes to that offset."""
    sideways: float
    """Its speed to the left [m/s]."""


class Model(Record):
    """The constants of a driver's class, which nothing in an episode changes."""

    comfort_acceleration: float
    closing_scale: float
    """2·√(a·b) of the comfortable acceleration and braking [m/s²]."""
    jam_distance: float
    max_acceleration: float
    """The driver's own two come back to these after an order or a detour."""
    min_speed: float
    max_speed: float
    politeness: float
    decision_period: float
    """Between thoughts of changing lane [s]."""
    pursuit_time: float
    lateral_gain: float
    heading_gain: float
    max_sin_slip: float
    """At full lock."""


class IdmDriver(Record):
    """highway-env's driver. `DRIVER_ATTRIBUTES` has its names for the first fields."""

    exponent: float
    headway: float
    jam_distance: float
    max_acceleration: float
    imposed_braking: float
    least_gain: float
    timer: float
    may_change: bool

    desired_headway: float
    relaxed_at: float
    """When it will have dropped back to that headway after a cut-in [s]."""
    model: Model


class Attitude(IntEnum):
    """To another's indicator."""

    IGNORES = 0
    YIELDS = 1
    CLOSES = 2


class Driver(Record):
    """A negotiating driver."""

    attitude: Attitude
    usual_headway: float
    wanted_headway: float
    headway: float
    """Its time gap: in the long run, as it feels at present, and that which it keeps on the way there [s]."""
    standstill_gap: float
    """The gap that it keeps on top of that [m]."""
    leader_id: int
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

    # From the middle of its lane [m].
    place: float
    """Where it likes to be."""
    wanted_offset: float
    offset: float
    """Where it lets itself drift to at present, and how far it has got."""
    room: float
    """The furthest that it goes."""
    next_whim: float
    """When it next changes its wanted offset and headway [s]."""

    # The front bumper steers, and the rear one trails it.
    front_d: float
    rear_d: float
    aim_d: float
    sideways: float
    """Speed of the front bumper to the left [m/s]."""
    stretch: float
    """Metres driven for each metre of station."""
    road_heading: float
    """At its station, unwrapped [rad]."""
    bulge: float
    """How much further its body reaches to each side, in a bend [m]."""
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
    given_up_id: int
    """Whom it has last waited for in vain."""
