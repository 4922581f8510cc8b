"""Numbers as the page reads them. `web/episode.js` unpacks them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.core.records import Table

_BODY_FIELDS = ["x", "y", "heading", "speed", "length", "width"]
_PER_METRE = 50


def rounded(values: ArrayLike, digits: int = 2) -> Any:
    """As lists. What is not finite becomes null, since JSON has no other word for it."""
    numbers = np.asarray(values, float)
    return np.where(np.isfinite(numbers), numbers.round(digits) + 0.0, np.array(None)).tolist()


def packed_lines(points: ArrayLike) -> Any:
    """Lines of points x + iy along the last axis: x and y in turn, as whole steps from the point before.

    The steps of a steady motion repeat, and so compress to almost nothing.
    """
    places = np.nan_to_num(np.asarray(points, complex), posinf=0.0, neginf=0.0)
    steps = np.diff(np.round(_PER_METRE * places), prepend=0)
    return np.ascontiguousarray(steps).view(float).astype(np.int64).tolist()


def points_of(rows: Table) -> Any:
    return rows["x"] + 1j * rows["y"]


def packed_bodies(bodies: Table) -> dict[str, Any]:
    """A BODY array, in columns."""
    columns = {name: rounded(bodies[name], 3 if name == "heading" else 2) for name in _BODY_FIELDS}
    return {"id": bodies["id"].tolist(), **columns}
