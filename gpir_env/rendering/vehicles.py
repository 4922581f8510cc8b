"""Drawing vehicles and obstacles. A body has no kind, so its size tells it."""

import numpy as np

from gpir_env.rendering.canvas import Canvas, Colour, Points
from gpir_env.rendering.colours import DARK, ORANGE, PAINT, YELLOW
from planner.datatypes.bodies import Body

_GLASS = (*DARK, 150)
_SHADE = (*DARK, 60)
_GLOW = (*YELLOW, 90)
_WIDEST_MOTORCYCLE = 1.2  # [m]
_SHORTEST_VAN = 5.5  # [m]
_SHORTEST_TRUCK = 8.5  # [m]
_LARGEST_CONE = 0.6  # [m]
_CAB = 2.4  # of a truck [m]
_BLINK = 0.8  # the period of an indicator, of which it glows for the first half [s]


def draw_vehicle(canvas: Canvas, car: Body, colour: Colour) -> None:
    if car.width <= _WIDEST_MOTORCYCLE:
        canvas.polygon(_outline(car, side=0.2), colour, DARK)
        canvas.polygon(_outline(car, -0.2, 0.25), colour, DARK)
        canvas.dots(_on(car, np.array([0.0])), PAINT, 0.22)
    elif car.length >= _SHORTEST_TRUCK:
        cab = _CAB / car.length
        canvas.polygon(_outline(car, front=0.5 - 1.1 * cab), PAINT, DARK)
        canvas.polygon(_outline(car, 0.5 - cab, side=0.46), colour, DARK)
        canvas.polygon(_outline(car, 0.5 - 0.4 * cab, 0.5 - 0.15 * cab, 0.38), _GLASS)
    elif car.length >= _SHORTEST_VAN:
        canvas.polygon(_outline(car), colour, DARK)
        canvas.polygon(_outline(car, -0.46, 0.2, 0.38), _SHADE)
        canvas.polygon(_outline(car, 0.26, 0.38, 0.4), _GLASS)
    else:
        canvas.polygon(_outline(car), colour, DARK)
        canvas.polygon(_outline(car, 0.12, 0.26, 0.38), _GLASS)


def draw_indicator(canvas: Canvas, car: Body, side: int, time: float) -> None:
    """The lamps stay lit between blinks, so that a single frame shows them too."""
    lamps = _on(car, np.array([-0.5, 0.5]) - 0.5j * side)
    if time % _BLINK < 0.5 * _BLINK:
        canvas.dots(lamps, _GLOW, 0.9)
    canvas.dots(lamps, YELLOW, 0.42)


def draw_obstacle(canvas: Canvas, obstacle: Body) -> None:
    if max(obstacle.length, obstacle.width) > _LARGEST_CONE:
        canvas.polygon(_outline(obstacle), ORANGE, DARK)
        return
    centre = _on(obstacle, np.array([0.0]))
    for colour, radius in ((ORANGE, 0.42), (PAINT, 0.2)):
        canvas.dots(centre, colour, radius)


def _outline(body: Body, rear: float = -0.5, front: float = 0.5, side: float = 0.5) -> Points:
    """A rectangle on a body, given in shares of its length and width."""
    return _on(body, np.array([rear, front, front, rear]) + 1j * np.array([side, side, -side, -side]))


def _on(body: Body, shares: np.ndarray) -> Points:
    """Points ahead of a body's centre, and to its left, in shares of its length and width."""
    offsets = shares.real * body.length + 1j * shares.imag * body.width
    return complex(body.x, body.y) + offsets * np.exp(1j * body.heading)
