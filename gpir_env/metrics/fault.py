"""Who is to blame for a collision: nuPlan's rules, and a cut-in counts against the ego."""

import cmath

import numpy as np

from gpir_env.metrics.safety import STANDING
from gpir_env.vehicles.bodies import coasted
from planner.core.records import Table, TableRow

_MARGINS = (0.1, 0.3, 1.0, 3.0)  # highway-env deflects cars just before they overlap [m]
_BUMPER = 0.3  # depth of the front and rear contact zones [m]
_CUT_IN_WINDOW = 2.0  # [s]


def at_fault(ticks: Table, obstacles: Table, period: float, since_straddling: float) -> bool:
    """Whether the ego caused the crash that ended `ticks`, `since_straddling` seconds after it was on a line.

    It did if it was moving and hit something standing, or with its front, or with its side while on a lane
    line, or was hit from behind soon after being on one.
    """
    moments = [*ticks, coasted(ticks[-1], period)]
    for margin in _MARGINS:
        for index, cars in enumerate(moments):
            ego, others = cars[0], np.concatenate([cars[1:], obstacles])
            reach = (others["length"] + others["width"] + ego["length"] + ego["width"]) / 2 + margin
            for other in others[np.hypot(others["x"] - ego["x"], others["y"] - ego["y"]) < reach]:
                if contact := _overlap(ego, other, margin):
                    before_end = max(len(ticks) - 1 - index, 0) * period
                    return _blamed(ego, other, contact, since_straddling - before_end - period / 2)
    return bool(abs(ticks[-1][0]["speed"]) > STANDING)  # it drove into something that is not a listed body


def _blamed(ego: TableRow, other: TableRow, contact: list[complex], since_straddling: float) -> bool:
    if abs(ego["speed"]) <= STANDING:
        return False
    along, bumper = [point.real for point in contact], ego["length"] / 2 - _BUMPER
    if abs(other["speed"]) <= STANDING or max(along) > bumper:
        return True
    return bool(since_straddling <= (_CUT_IN_WINDOW if min(along) < -bumper else 0.0))


def _overlap(ego: TableRow, other: TableRow, margin: float) -> list[complex]:
    """Corners of what the ego shares with `other` grown by `margin`, in the ego's frame."""
    to_ego = cmath.rect(1, -ego["heading"])
    centre = complex(other["x"] - ego["x"], other["y"] - ego["y"]) * to_ego
    turn = cmath.rect(1, other["heading"]) * to_ego
    corner = complex(other["length"] / 2 + margin, other["width"] / 2 + margin)
    polygon = [centre + turn * local for local in (corner, -corner.conjugate(), -corner, corner.conjugate())]
    for outward, size in ((1, "length"), (-1, "length"), (1j, "width"), (-1j, "width")):
        polygon = _clip(polygon, outward, ego[size] / 2)
    return polygon


def _clip(polygon: list[complex], outward: complex, limit: float) -> list[complex]:
    """The part of a convex polygon that reaches at most `limit` in the direction `outward`."""
    kept = []
    for start, end in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        start_excess, end_excess = (start / outward).real - limit, (end / outward).real - limit
        if start_excess <= 0:
            kept.append(start)
        if start_excess * end_excess < 0:
            kept.append(start + (end - start) * start_excess / (start_excess - end_excess))
    return kept
