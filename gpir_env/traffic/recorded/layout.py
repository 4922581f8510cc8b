"""Fit the planner's road, even lanes along one smooth line, to surveyed lanelets.

Lanes are found by geometry, outwards from the ego's own. A ramp is a lane only where it runs alongside.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gpir_env.traffic.recorded.recording import Lanelet, Start
from gpir_env.traffic.recorded.route import Route
from gpir_env.vehicles.bodies import extents
from planner.core.errors import InputError
from planner.core.records import Floats, Table, table_dtype
from planner.geometry.lanes import edges_at
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import MAX_LANES, Lane, Road

_SECTION = table_dtype("s right left alignment")
"""A cut across a lanelet: its station, the offsets of its bounds, and the cosine of its angle to the line."""
_SMOOTHINGS = (80.0, 40.0, 20.0, 10.0, 5.0, 2.5)  # tried in turn: noise wants much, a sharp turn little [m]
_FIT = 0.3  # furthest that the reference line may stray from the surveyed one [m]
_TOLERANCE = 0.5  # furthest that a lane's edge may be from its lanelet's [m]
_NARROWEST = 2.2  # a narrower lanelet is a taper or a margin [m]
_PARALLEL = math.cos(math.radians(20))
_LONGEST_HOLE = 5.0  # between the sections of one lane [m]
_SHORTEST_LANE = 10.0  # [m]
_TAIL_SWING = 0.15  # [m]
_MAP_EDGE = 10.0  # a lane that stops this near the road's last station was cut off by the survey [m]


@dataclass(frozen=True)
class Layout:
    """The road along one route."""

    road: Road
    end: float
    """The station at which the map stops. The lanes run on past it, so that the planner does not brake."""
    limit_stations: Floats
    """Where each of `limits` begins."""
    limits: Floats
    has_cross_traffic: bool
    """Whether some lanelets run across the road, or turn off it."""

    def speed_limit(self, s: float) -> float:
        return float(self.limits[max(int(np.searchsorted(self.limit_stations, s)) - 1, 0)])


def fit_layout(lanelets: Iterable[Lanelet], route: Route, start: Start, default_limit: float) -> Layout:
    """`default_limit` holds until the route meets a speed limit of its own [m/s]."""
    line = _smoothest_fit(route.guide)
    ego_s, _ = line.to_frenet(*start.body[["x", "y"]][0].item())
    own = _own_lane(_drivable(_sections(line, route.own_lane)), len(route.own_lane) < len(route.lanelets))
    everywhere = _sections(line, lanelets)
    sections = _drivable(everywhere)
    lanes = [*_beside(own, sections, +1, ego_s)[::-1], own, *_beside(own, sections, -1, ego_s)]
    lanes = [lane for lane in lanes if lane is own or _clears_the_bends(lane, line)]
    end = min((lane.end for lane in lanes if lane.end > line.length - _MAP_EDGE), default=line.length)
    lanes = [
        replace(
            lane,
            start=-math.inf if lane.start < _MAP_EDGE else lane.start,
            end=math.inf if lane.end >= end else lane.end,
        )
        for lane in lanes
    ]
    limits = [default_limit]
    for lanelet in route.lanelets:
        limits.append(lanelet.speed_limit or limits[-1])
    stations = np.array([line.to_frenet(*lanelet.centre[0])[0] for lanelet in route.lanelets])
    road = Road(line, lanes, max(limits[1:]), _shoulder(Road(line, lanes), start.body))
    has_cross_traffic = bool((np.abs(everywhere["alignment"]) < _PARALLEL).any())
    return Layout(road, min(end, line.length), stations, np.array(limits[1:]), has_cross_traffic)


def _frenet(line: ReferenceLine, points: Floats) -> Floats:
    """Stations and offsets, shape (2, n)."""
    return np.transpose([line.to_frenet(x, y) for x, y in points])


def _smoothest_fit(points: Floats) -> ReferenceLine:
    for smoothing in _SMOOTHINGS:
        line = ReferenceLine(points, smoothing)
        s, d = _frenet(line, points)
        inner = (s > _MAP_EDGE) & (s < line.length - _MAP_EDGE)  # the spline straightens at its ends
        if (np.abs(d) <= np.where(inner, _FIT, _TOLERANCE)).all():
            break
    return line


def _sections(line: ReferenceLine, lanelets: Iterable[Lanelet]) -> Table:
    """A _SECTION at each of the lanelets' points, by station."""
    parts = []
    for lanelet in lanelets:
        (left_s, left), (right_s, right) = _frenet(line, lanelet.left), _frenet(line, lanelet.right)
        part = np.zeros(len(left), _SECTION)
        part["s"], part["left"], part["right"] = (left_s + right_s) / 2, left, right
        heading = np.interp(part["s"], line.table["s"], line.table["heading"])
        part["alignment"] = np.cos(lanelet.headings - heading)
        parts.append(part)
    return np.sort(np.concatenate(parts), order="s")


def _drivable(sections: Table) -> Table:
    """Those that run the ego's way, with room for a car."""
    return sections[(sections["alignment"] > _PARALLEL) & (sections["left"] - sections["right"] > _NARROWEST)]


def _own_lane(sections: Table, ends: bool) -> Lane:
    if not len(sections):
        raise InputError(f"the ego's lane is narrower than {_NARROWEST} m")
    right, left = float(np.median(sections["right"])), float(np.median(sections["left"]))
    lane = Lane((left + right) / 2, left - right)
    whole = sections[sections["left"] - sections["right"] > lane.width - _TOLERANCE]
    return replace(lane, end=float(whole["s"][-1])) if ends else lane


def _beside(own: Lane, sections: Table, side: int, ego_s: float) -> list[Lane]:
    """The lanes to the left (side +1) or right (−1) of the ego's, nearest first, each touching the last."""
    near, far = (sections["right"], sections["left"]) if side > 0 else (sections["left"], sections["right"])
    lanes: list[Lane] = []
    edge, first, last = own.offset + side * own.width / 2, -math.inf, math.inf
    while len(lanes) < (MAX_LANES - 1) // 2:
        touching = (np.abs(near - edge) < _TOLERANCE) & (first <= sections["s"]) & (sections["s"] <= last)
        if not touching.any():
            break
        width = float(np.median(side * (far[touching] - edge)))
        stretch = _next_stretch(sections["s"][touching & (side * (far - edge) > width - _TOLERANCE)], ego_s)
        if stretch is None:
            break
        first, last = stretch
        lanes.append(Lane(edge + side * width / 2, width, first, last))
        edge += side * width
    return lanes


def _next_stretch(stations: Floats, ego_s: float) -> tuple[float, float] | None:
    """The first unbroken run of stations that the ego has not yet passed."""
    for run in np.split(stations, np.flatnonzero(np.diff(stations) > _LONGEST_HOLE) + 1):
        if run[-1] > ego_s and run[-1] - run[0] >= _SHORTEST_LANE:
            return float(run[0]), float(run[-1])
    return None


def _clears_the_bends(lane: Lane, line: ReferenceLine) -> bool:
    """Whether the lane stays short of the centre of every turn, where offsets from the line fold over."""
    far_edge = lane.offset + math.copysign(lane.width / 2 + _TOLERANCE, lane.offset)
    return bool((line.table["curvature"] * far_edge < 1).all())


def _shoulder(road: Road, ego: Table) -> float:
    """Enough for an ego that starts on the road's edge to steer away. A driver was there, so it is paved."""
    x, y, heading, length, width = ego[["x", "y", "heading", "length", "width"]][0].item()
    s, d = road.reference.to_frenet(x, y)
    angle = heading - road.reference.to_cartesian(s)[2]
    _, across = extents(length, width, angle)
    right, left = edges_at(road.lane_table, s)
    return max(0.0, max(d - left, right - d) + across / 2 + _TAIL_SWING)
