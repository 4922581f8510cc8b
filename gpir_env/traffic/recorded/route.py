"""The ego's way through the lanelet graph."""

from typing import NamedTuple

import numpy as np

from gpir_env.traffic.recorded.recording import Lanelet, Start
from planner.core.errors import InputError
from planner.core.records import Floats

_NEAR_A_LANE = 1.0  # furthest that the ego's centre may start outside a lanelet [m]
_ALONG_A_LANE = np.radians(45)  # largest angle at which it may start
_U_TURN = 0.2  # mean curvature of a lanelet that the route takes only if the destination lies beyond it [1/m]
_CORNER = 0.02  # behind the ego, the route begins after such a lanelet [1/m]


class Route(NamedTuple):
    """The lanelets along the ego's way, from behind it to the edge of the map."""

    lanelets: list[Lanelet]
    guide: Floats
    """(n, 2) points that run parallel to the ego's lane, and on along the road if that lane ends."""
    own_lane: list[Lanelet]
    """The first of `lanelets`, which need no lane change."""


def find_route(lanelets: dict[int, Lanelet], start: Start) -> Route:
    """At a fork the route heads for the start's destination; past that, and without one, straight on."""
    keys = _towards(lanelets, _lanelets_under(lanelets, start), start.destination)
    keys = _straight_on(lanelets, keys)
    keys = _straight_on(lanelets, keys[::-1], backwards=True)[::-1]
    own = [lanelets[key] for key in keys]
    for neighbour, shared, theirs in (
        (own[-1].left_neighbour, "left", "right"),
        (own[-1].right_neighbour, "right", "left"),
    ):
        if neighbour is not None and (onward := _straight_on(lanelets, [*keys, neighbour])[len(keys) + 1 :]):
            # The lane ends and the road goes on. Its middle tapers, but the line that it shares does not.
            rest = [lanelets[key] for key in onward]
            bounds = [getattr(part, shared) for part in own] + [getattr(part, theirs) for part in rest]
            return Route(own + rest, _joined(bounds), own)
    return Route(own, _joined([part.centre for part in own]), own)


def _joined(polylines: list[Floats]) -> Floats:
    return np.vstack([polylines[0], *(points[1:] for points in polylines[1:])])


def _nearest(lanelet: Lanelet, point: Floats) -> tuple[float, float]:
    """How far `point` is outside the lanelet (negative inside it), and the lanelet's heading there."""
    distances = np.linalg.norm(lanelet.centre - point, axis=1)
    index = distances.argmin()
    return distances[index] - lanelet.widths[index] / 2, lanelet.headings[index]


def _lanelets_under(lanelets: dict[int, Lanelet], start: Start) -> list[int]:
    """Where the ego starts, best fit first. In a junction several lanelets overlap."""
    x, y, heading = start.body[["x", "y", "heading"]][0].item()
    fits = {key: _nearest(lanelet, np.array([x, y])) for key, lanelet in lanelets.items()}
    outside = {key: far for key, (far, way) in fits.items() if np.cos(way - heading) > np.cos(_ALONG_A_LANE)}
    least = min(outside.values(), default=np.inf)
    if least > _NEAR_A_LANE:
        raise InputError(f"the ego starts at ({x:.1f}, {y:.1f}), where no lanelet for cars runs its way")
    return sorted((key for key in outside if outside[key] <= max(least, 0.0)), key=outside.__getitem__)


def _towards(lanelets: dict[int, Lanelet], starts: list[int], destination: Floats | None) -> list[int]:
    """The shortest chain of successors that comes nearest to the destination."""
    if destination is None:
        return starts[:1]
    parents: dict[int, int | None] = dict.fromkeys(starts)
    reached = list(starts)
    for key in reached:
        new = [successor for successor in lanelets[key].successors if successor not in parents]
        parents |= dict.fromkeys(new, key)
        reached += new
    chain = [min(reached, key=lambda key: _nearest(lanelets[key], destination)[0])]
    while (parent := parents[chain[-1]]) is not None:
        chain.append(parent)
    return chain[::-1]


def _mean_curvature(lanelet: Lanelet) -> float:
    """Over at least 5 m, or the noise in a stub would count as a turn."""
    length = np.linalg.norm(np.diff(lanelet.centre, axis=0), axis=1).sum()
    return abs(lanelet.headings[-1] - lanelet.headings[0]) / max(length, 5.0)


def _straight_on(lanelets: dict[int, Lanelet], keys: list[int], backwards: bool = False) -> list[int]:
    """`keys`, continued by the lanelet that turns least until the map ends or a ring closes."""
    chain, far_end, sharpest = list(keys), 0 if backwards else -1, _CORNER if backwards else _U_TURN
    while True:
        last = lanelets[chain[-1]]
        links = last.predecessors if backwards else last.successors
        options = [key for key in links if key not in chain and _mean_curvature(lanelets[key]) < sharpest]
        if not options:
            return chain
        turns = [lanelets[key].headings[far_end] - last.headings[far_end] for key in options]
        chain.append(options[np.cos(turns).argmax()])
