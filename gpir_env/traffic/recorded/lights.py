"""Traffic lights, and the stop lines at which they hold."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Light
from planner.map.pavement import Edge

ANY_WAY = 0
WAYS = {"left": 1, "straight": 2, "right": 4}
"""As bits."""
_STRAIGHT_ON = math.radians(35)  # a smaller change of heading is no turn
_ALONG_THE_LANE = 0.7  # cosine of the largest angle at which a car that crosses a stop line is bound by it


class Phase(Record):
    colour: Light
    end: int
    """The step of the cycle at which it ends."""


class LightRow(Record):
    """A `LightCycle`, and its slice of all phases."""

    first_phase: int
    end_phase: int
    offset: int
    ways: int


class SignalRow(Record):
    """A `Signal`, and its slice of all lights."""

    line: Edge
    heading: float
    first_light: int
    end_light: int


class Signals(Struct):
    rows: Rows[SignalRow]
    lights: Rows[LightRow]
    phases: Rows[Phase]


def way_of(turn: float) -> int:
    """For a turn by an angle to the left [rad]."""
    if abs(turn) < _STRAIGHT_ON:
        return WAYS["straight"]
    return WAYS["left" if turn > 0 else "right"]


@kernel
def colour_of(signals: Signals, index: int, step: int, way: int) -> Light:
    """What a signal shows to a car that will go one way. Any green light lets it go."""
    signal = signals.rows[index]
    lights = signals.lights[signal.first_light : signal.end_light]
    has_own_light = False
    for light in lights:
        has_own_light |= light.ways & way != 0
    colour = Light.STOP_SIGN
    for light in lights:
        if light.ways & way != 0 or not has_own_light:
            phase = light.first_phase
            within = (step - light.offset) % signals.phases[light.end_phase - 1].end
            while signals.phases[phase].end <= within:
                phase += 1
            if signals.phases[phase].colour < colour:
                colour = signals.phases[phase].colour
    return colour


@kernel
def is_crossed(signal: SignalRow, before: Body, after: Body) -> bool:
    """Whether a car's centre passes a stop line between two poses, in its lane's direction."""
    line = signal.line
    dx, dy = line.to_x - line.x, line.to_y - line.y
    side_before = dx * (before.y - line.y) - dy * (before.x - line.x)
    side_after = dx * (after.y - line.y) - dy * (after.x - line.x)
    if (side_before > 0.0) == (side_after > 0.0) or math.cos(
        after.heading - signal.heading
    ) < _ALONG_THE_LANE:
        return False
    share = side_before / (side_before - side_after)
    x, y = before.x + share * (after.x - before.x), before.y + share * (after.y - before.y)
    return 0.0 <= (x - line.x) * dx + (y - line.y) * dy <= dx * dx + dy * dy
