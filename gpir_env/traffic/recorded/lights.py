"""Traffic lights, and the stop lines at which they hold."""

import bisect
import math
from dataclasses import dataclass

from planner.core.records import Floats
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Light

_STRAIGHT_ON = math.radians(35)  # a smaller change of heading is no turn
_ALONG_THE_LANE = 0.7  # cosine of the largest angle at which a car that crosses a stop line is bound by it


@dataclass(frozen=True)
class LightCycle:
    """The program of one traffic light, in the file's time steps."""

    colours: tuple[Light, ...]
    ends: tuple[int, ...]
    """The step of the cycle at which each colour ends."""
    offset: int
    turns: frozenset[str]
    """Those of "left", "straight" and "right" that the light is for."""

    def colour(self, step: int) -> Light:
        return self.colours[bisect.bisect_right(self.ends, (step - self.offset) % self.ends[-1])]


@dataclass(frozen=True)
class Signal:
    """A lanelet's stop line, with its lights."""

    line: Floats
    """Its two ends, shape (2, 2)."""
    heading: float
    """Of the lanelet."""
    lights: tuple[LightCycle, ...]

    def colour(self, step: int, turn: float | None = None) -> Light:
        """What a car is shown that will turn by an angle to the left [rad]. Any green light lets it go."""
        lights = [light for light in self.lights if turn is not None and _name_of(turn) in light.turns]
        return min(light.colour(step) for light in lights or self.lights)

    def is_crossed(self, before: Body, after: Body) -> bool:
        """Whether a car's centre passes the line between two poses, in the lanelet's direction."""
        if math.cos(after.heading - self.heading) < _ALONG_THE_LANE:
            return False
        first = complex(*self.line[0])
        along_line = complex(*self.line[1]) - first
        # In these coordinates the line runs from 0 to 1 on the real axis.
        start = (complex(before.x, before.y) - first) / along_line
        end = (complex(after.x, after.y) - first) / along_line
        if (start.imag > 0) == (end.imag > 0):
            return False
        crossing = start + (end - start) * start.imag / (start.imag - end.imag)
        return 0 <= crossing.real <= 1


def _name_of(turn: float) -> str:
    if abs(turn) < _STRAIGHT_ON:
        return "straight"
    return "left" if turn > 0 else "right"
