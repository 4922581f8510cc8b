"""The ground that lanelets cover, and how far a car is inside or outside it."""

from collections.abc import Sequence

import numpy as np
import shapely

from planner.core.records import Floats, Table

_APRON = 4.5  # pavement past the end of a lanelet at which the map stops [m]
_CRACK = 0.1  # narrower gaps between lanelets are errors of the survey [m]
_SIDE = np.linspace(-0.5, 0.5, 13)  # a kerb's corner can reach in between the corners of a car
_OUTLINE = np.array([_SIDE + 0.5j, _SIDE - 0.5j])


class Pavement:
    """The union of some areas. `map_edges` are pairs of points, left and right, past which the road goes on."""

    def __init__(
        self, areas: Sequence[shapely.Geometry], map_edges: Sequence[tuple[Floats, Floats]] = ()
    ) -> None:
        aprons = [shapely.LineString(edge).buffer(_APRON, cap_style="flat") for edge in map_edges]
        grown = shapely.buffer([*areas, *aprons], _CRACK / 2, join_style="mitre")
        self._area = shapely.union_all(grown).buffer(-_CRACK / 2, join_style="mitre")
        self._kerb = self._area.boundary

    def overhang(self, bodies: Table) -> float:
        """How far any of a BODY array reaches outside [m]."""
        points = _sides(bodies).ravel()
        outside = points[~self._contains(points)]
        return float(self._to_kerb(outside).max(initial=0.0))

    def clearances(self, bodies: Table) -> Floats:
        """The room to the left and to the right of each BODY, shape (n, 2). It is negative outside [m]."""
        points = _sides(bodies)[:, :, ::3]
        distances = self._to_kerb(points)
        return np.where(self._contains(points), distances, -distances).min(axis=2)

    def _contains(self, points: np.ndarray) -> np.ndarray:
        shapely.prepare(self._area)  # a copy has lost its index
        return shapely.contains_xy(self._area, points.real, points.imag)

    def _to_kerb(self, points: np.ndarray) -> Floats:
        return shapely.distance(self._kerb, shapely.points(np.stack([points.real, points.imag], axis=-1)))


def _sides(bodies: Table) -> np.ndarray:
    """Points x + iy along the left and the right side of each body, shape (n, 2, points)."""
    bodies = bodies[:, None, None]
    local = _OUTLINE.real * bodies["length"] + 1j * _OUTLINE.imag * bodies["width"]
    return bodies["x"] + 1j * bodies["y"] + local * np.exp(1j * bodies["heading"])
