"""Cars and obstacles. SI units, y to the left, angles counter-clockwise."""

import math

import numpy as np

from planner.core.errors import InputError
from planner.core.jit import kernel
from planner.core.records import Record, Table
from planner.geometry.rectangles import Rectangle


class Body(Record):
    """A car or an obstacle: a rectangle about its centre, moving along its heading."""

    x: float
    y: float
    heading: float
    speed: float
    length: float
    width: float
    id: int


BODY = Body.dtype


def bodies(*rows: dict[str, float]) -> Table:
    """A BODY array from dicts with `x` and `y`. The rest default to a standing 5 × 2 m car, numbered from 1."""
    array = np.zeros(len(rows), BODY)
    for index, row in enumerate(rows):
        if not {"x", "y"} <= row.keys() <= set(BODY.names or ()):
            raise InputError(f"body {index} needs x and y, and may have only {BODY.names}; got {list(row)}")
        for name, value in {"length": 5.0, "width": 2.0, "id": index + 1, **row}.items():
            array[name][index] = value
    return array


@kernel
def rectangle_after(car: Body, time: float) -> Rectangle:
    """The car's rectangle after `time` at constant velocity."""
    cos, sin = math.cos(car.heading), math.sin(car.heading)
    distance = car.speed * time
    return Rectangle(
        car.x + distance * cos, car.y + distance * sin, cos, sin, 0.5 * car.length, 0.5 * car.width
    )
