"""Find lanes of even width along a line, by geometry, outwards from the ego's own.

A ramp is a lane only where it runs alongside.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.core.errors import InputError
from planner.core.jit import kernel
from planner.core.records import Floats, Table
from planner.geometry.frenet import locate
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import MAX_LANES, Lane
from planner.map.graph import LEFT, GraphLane

SECTION = np.dtype([(name, float) for name in ("s", "right", "left", "alignment")] + [("node", int)])
"""A cut across a graph's lane: its station, the offsets of its edges, and the cosine of its angle to the line."""
_PARALLEL = math.cos(math.radians(20))
SHORTEST_LANE = 10.0
"""[m]"""
TOLERANCE = 0.5
"""Furthest that a lane's edge may be from that of the graph's lane [m]."""

_NARROWEST = 2.2  # a narrower lane is a taper or a margin [m]
_LONGEST_HOLE = 5.0  # between the sections of one lane [m]


def frenet(line: ReferenceLine, points: Floats) -> Floats:
    """Stations and offsets of (n, 2) points, shape (2, n)."""
    places = np.empty((2, len(points)))
    _locate_all(places, line.table, np.ascontiguousarray(points, float))
    return places


@kernel
def _locate_all(places: Floats, line: Table, points: Floats) -> None:
    for i in range(len(points)):
        places[0, i], places[1, i] = locate(line, points[i, 0], points[i, 1])


def cut_sections(line: ReferenceLine, lanes: Sequence[GraphLane]) -> Table:
    """A SECTION at each of the lanes' cuts, by station."""
    cuts = np.concatenate([lane.cuts for lane in lanes], axis=1)
    sections = np.zeros(cuts.shape[1], SECTION)
    left_s, sections["left"] = frenet(line, cuts[0])
    right_s, sections["right"] = frenet(line, cuts[1])
    if line.is_loop:  # a cut may lie across the seam
        right_s += line.length * np.round((left_s - right_s) / line.length)
    sections["s"] = (left_s + right_s) / 2
    line_headings = np.interp(sections["s"], line.table["s"], line.table["heading"])
    sections["alignment"] = np.cos(np.concatenate([lane.headings for lane in lanes]) - line_headings)
    sections["node"] = np.repeat(np.arange(len(lanes)), [len(lane.headings) for lane in lanes])
    return sections[np.argsort(sections["s"], kind="stable")]


def same_way(sections: Table) -> Table:
    """The sections that run the ego's way, with room for a car."""
    return sections[(sections["alignment"] > _PARALLEL) & (sections["left"] - sections["right"] > _NARROWEST)]


def oncoming(sections: Table) -> Table:
    """The sections that run against the ego, with their edges named as the ego sees them."""
    turned = sections.copy()
    turned["left"] = sections["right"]
    turned["right"] = sections["left"]
    turned["alignment"] = -sections["alignment"]
    return same_way(turned)


def own_lane(sections: Table, ends: bool) -> Lane:
    """The lane that the sections of the ego's own chain make. If it `ends`, it does so where it narrows."""
    if not len(sections):
        raise InputError(f"the ego's lane is narrower than {_NARROWEST} m")
    right = _typical(sections["right"])
    left = _typical(sections["left"])
    lane = Lane((left + right) / 2, left - right)
    whole = sections[sections["left"] - sections["right"] > lane.width - TOLERANCE]
    return replace(lane, end=float(whole["s"][-1])) if ends else lane


def lanes_beside(own: Lane, sections: Table, side: int, ego_s: float) -> list[Lane]:
    """The lanes on one side of the ego's, nearest first, each touching the one before."""
    near = sections["right" if side == LEFT else "left"]
    far = sections["left" if side == LEFT else "right"]
    lanes: list[Lane] = []
    edge = own.offset + side * own.width / 2
    start, end = -math.inf, math.inf
    while len(lanes) < (MAX_LANES - 1) // 2:
        touching = (np.abs(near - edge) < TOLERANCE) & (start <= sections["s"]) & (sections["s"] <= end)
        if not touching.any():
            break
        width = _typical(side * (far[touching] - edge))
        whole = touching & (side * (far - edge) > width - TOLERANCE)
        stretch = _next_stretch(sections["s"][whole], ego_s)
        if stretch is None:
            break
        lanes.append(Lane(edge + side * width / 2, width, *stretch))
        start = stretch[0]
        if own.end == math.inf:  # where the ego's lane ends, the road goes on past the lanes that end with it
            end = stretch[1]
        edge += side * width
    return lanes


def sections_of(lane: Lane, sections: Table) -> Table:
    """The sections that a lane's middle runs through."""
    across = (sections["right"] < lane.offset) & (lane.offset < sections["left"])
    return sections[across & (lane.start <= sections["s"]) & (sections["s"] <= lane.end)]


def _typical(offsets: Floats) -> float:
    """To the millimetre, so that lanes which were drawn 4 m wide are exactly that."""
    return round(float(np.median(offsets)), 3)


def _next_stretch(stations: Floats, ego_s: float) -> tuple[float, float] | None:
    """The first unbroken run of stations that the ego has not yet passed."""
    for run in np.split(stations, np.flatnonzero(np.diff(stations) > _LONGEST_HOLE) + 1):
        if len(run) and run[-1] > ego_s and run[-1] - run[0] >= SHORTEST_LANE:
            return float(run[0]), float(run[-1])
    return None
