"""Find lanes of even width along a line, by geometry, outwards from the ego's own.

A ramp is a lane only where it runs alongside.
"""

import math
from dataclasses import replace

import numpy as np

from gpir_env.traffic.recorded.recording import Lanelet
from gpir_env.traffic.recorded.reference import frenet
from gpir_env.traffic.recorded.route import LEFT
from planner.core.errors import InputError
from planner.core.records import Floats, Table
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import MAX_LANES, Lane

SECTION = np.dtype([(name, float) for name in ("s", "right", "left", "alignment")] + [("lanelet", int)])
"""A cut across a lanelet: its station, the offsets of its bounds, and the cosine of its angle to the line."""
PARALLEL = math.cos(math.radians(20))
SHORTEST_LANE = 10.0
"""[m]"""
TOLERANCE = 0.5
"""Furthest that a lane's edge may be from its lanelet's [m]."""

_NARROWEST = 2.2  # a narrower lanelet is a taper or a margin [m]
_LONGEST_HOLE = 5.0  # between the sections of one lane [m]


def cut_sections(line: ReferenceLine, lanelets: dict[int, Lanelet]) -> Table:
    """A SECTION at each of the lanelets' points, by station."""
    parts = []
    for key, lanelet in lanelets.items():
        left_s, left = frenet(line, lanelet.left)
        right_s, right = frenet(line, lanelet.right)
        part = np.zeros(len(left), SECTION)
        part["s"] = (left_s + right_s) / 2
        part["left"] = left
        part["right"] = right
        line_headings = np.interp(part["s"], line.table["s"], line.table["heading"])
        part["alignment"] = np.cos(lanelet.headings - line_headings)
        part["lanelet"] = key
        parts.append(part)
    return np.sort(np.concatenate(parts), order="s")


def same_way(sections: Table) -> Table:
    """The sections that run the ego's way, with room for a car."""
    return sections[(sections["alignment"] > PARALLEL) & (sections["left"] - sections["right"] > _NARROWEST)]


def oncoming(sections: Table) -> Table:
    """The sections that run against the ego, with their bounds named as the ego sees them."""
    turned = sections.copy()
    turned["left"] = sections["right"]
    turned["right"] = sections["left"]
    turned["alignment"] = -sections["alignment"]
    return same_way(turned)


def own_lane(sections: Table, ends: bool) -> Lane:
    """The lane that the sections of the ego's own lanelets make. If it `ends`, it does so where it narrows."""
    if not len(sections):
        raise InputError(f"the ego's lane is narrower than {_NARROWEST} m")
    right = float(np.median(sections["right"]))
    left = float(np.median(sections["left"]))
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
        width = float(np.median(side * (far[touching] - edge)))
        whole = touching & (side * (far - edge) > width - TOLERANCE)
        stretch = _next_stretch(sections["s"][whole], ego_s)
        if stretch is None:
            break
        start, end = stretch
        lanes.append(Lane(edge + side * width / 2, width, start, end))
        edge += side * width
    return lanes


def sections_of(lane: Lane, sections: Table) -> Table:
    """The sections that a lane's middle runs through."""
    across = (sections["right"] < lane.offset) & (lane.offset < sections["left"])
    return sections[across & (lane.start <= sections["s"]) & (sections["s"] <= lane.end)]


def _next_stretch(stations: Floats, ego_s: float) -> tuple[float, float] | None:
    """The first unbroken run of stations that the ego has not yet passed."""
    for run in np.split(stations, np.flatnonzero(np.diff(stations) > _LONGEST_HOLE) + 1):
        if len(run) and run[-1] > ego_s and run[-1] - run[0] >= SHORTEST_LANE:
            return float(run[0]), float(run[-1])
    return None
