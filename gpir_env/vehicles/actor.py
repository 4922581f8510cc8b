"""A car with its driver, or an obstacle."""

from gpir_env.vehicles.driver import Driver, IdmDriver, Order, ScriptedDriver
from planner.core.jit import kernel
from planner.core.records import Record
from planner.geometry.trigonometry import cos_sin


class Impact(Record):
    """The push of a collision that the next tick will bring."""

    x: float
    y: float
    is_due: bool
    is_counted: bool
    """Whether the car is among the wrecks."""


class Actor(Record):
    """It is in the planner's frame. What only one driver model knows is in that model's own record."""

    x: float
    y: float
    heading: float
    speed: float
    length: float
    width: float
    id: int
    cos: float
    sin: float
    """Of the heading. `turn_to` keeps them up to date."""

    s: float
    d: float
    lane: int
    presence: float
    """It counts as in every lane whose middle is this near to d [m]."""
    overhang: float
    """Drivers measure centre to centre, as if everything were 5 m long. An obstacle starts this much sooner [m]."""
    ahead: int
    behind: int
    """These link all actors in order of s."""

    sin_slip: float
    acceleration: float
    """This tick's action."""
    target_lane: int
    target_speed: float
    desired_speed: float
    """What its driver wants on a free, straight road [m/s]."""
    changes_lanes: bool
    respawns: bool
    """Whether it is a random car, which lives only within the window."""
    crashed: bool

    impact: Impact
    script: ScriptedDriver
    idm: IdmDriver
    order: Order
    driver: Driver


@kernel
def turn_to(actor: Actor, heading: float) -> None:
    """Give `actor` a heading."""
    actor.heading = heading
    actor.cos, actor.sin = cos_sin(heading)
