"""Fit the planner's road, even lanes along one smooth line, to a route through a map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

import numpy as np

from planner.core.records import Floats, Table
from planner.datatypes.bodies import BODY, Body
from planner.geometry.frenet import nearest_lap
from planner.geometry.lanes import edges_at
from planner.geometry.rectangles import half_span
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Lane, Road, SpeedZone
from planner.map import sections as finder
from planner.map.centre_line import broken_joints, ease_bends, joined, smoothest_fit
from planner.map.graph import LEFT, RIGHT, ExactLane, GraphLane, LaneMap, beside
from planner.map.route import Router

_TAIL_SWING = 0.15  # [m]
_SWING_MARGIN = 0.4  # that the planner wants between a front corner and the edge [m]
_MAP_EDGE = 10.0  # a lane that stops this near the road's last station was cut off by the survey [m]
_PASSING_LENGTH = 60.0  # before and after a static obstacle, in which the oncoming lane may be used [m]
_MIDDLE_STRIP = 1.0  # an obstacle that reaches into this strip of a lane blocks it [m]
_SHARPEST_FOLD = 0.9  # of curvature times offset, which is 1 at a bend's centre
_SHARPEST_SHOULDER_FOLD = 0.98  # the same, for the shoulder's edge
_TIGHT_BEND = 0.01  # the centre of a gentler bend is out of any shoulder's reach [1/m]
_NO_OBSTACLES = np.zeros(0, BODY)


@dataclass(frozen=True)
class Corridor:
    """The road along one chain of a map's lanes. A stretch is a node, with the station at which it begins."""

    road: Road
    own_lane: int
    """The lane that follows the chain."""
    route: dict[int, float]
    """The stretches along which the line runs: the chain and, if its lane ends, those that go on."""
    stretches: tuple[dict[int, float], ...]
    """Those that each lane of `road` runs through."""
    end: float
    """The station at which the map stops, or the lap. The lanes run on, so that the planner does not brake."""


def fit_corridor(
    lane_map: LaneMap,
    router: Router,
    first: int,
    ego: Body,
    speed_limit: float,
    obstacles: Table = _NO_OBSTACLES,
) -> Corridor:
    """The road through the lane `first`, for an ego on it. `speed_limit` holds where no sign does."""
    if isinstance(lane_map.lanes[first], ExactLane):
        return _exact_corridor(lane_map, first, speed_limit)
    chain = router.chain(first)
    # A lane with edges of its own may taper, and then its middle is no guide to its end.
    keeps_to_middle = lane_map.is_surveyed and all(lane_map.lanes[node].edges is None for node in chain)
    pieces, onward = _guide(lane_map.lanes, router, chain, keeps_to_middle)
    drawn = smoothest_fit(joined(pieces, router.is_loop(chain)))
    if not (lane_map.is_surveyed or onward) and (joints := broken_joints(pieces)):
        # A bridge leaves the lanes that it joins, so those beside it are looked for along the bridge.
        drawn = ease_bends(drawn, lane_map.pavement_of(chain), lane_map.pavement, ego, joints)
    sections = finder.cut_sections(drawn, lane_map.lanes)
    own = finder.own_lane(finder.same_way(sections[np.isin(sections["node"], chain)]), ends=bool(onward))
    sections = sections[np.array([lane.is_open for lane in lane_map.lanes])[sections["node"]]]
    left, right = _neighbours(own, sections, drawn, ego, obstacles)

    line = drawn
    if lane_map.is_surveyed and not onward:
        line = ease_bends(drawn, lane_map.pavement_of(chain), lane_map.pavement, ego)
    elif keeps_to_middle:  # past its end, the lane counts as going on
        beyond = [GraphLane(piece, own.width) for piece in pieces[len(chain) :]]
        ground = lane_map.pavement_of(range(len(lane_map.lanes)), [*lane_map.roadside, *beyond])
        line = ease_bends(drawn, lane_map.pavement_of(chain, beyond), ground, ego)
    line = _before_any_fold(line, own, ego)
    left = _short_of_folds([_moved(lane, drawn, line) for lane in left], line)
    right = _short_of_folds([_moved(lane, drawn, line) for lane in right], line)
    lanes, end = _past_the_map([*left[::-1], own, *right], line.length)

    entries = finder.frenet(line, np.array([piece[0] for piece in pieces]))[0]
    entries = np.maximum.accumulate(np.r_[-np.inf, entries[1:]]).tolist()
    route = dict(zip(chain + onward, entries, strict=True))
    stretches = [_stretches(lane, sections, drawn, line) for lane in lanes]
    stretches[len(left)] = {node: route[node] for node in chain}
    zones = _speed_zones(lane_map.lanes, stretches, speed_limit) if lane_map.has_binding_limits else []
    top_limit = max((zone.limit for zone in zones), default=speed_limit)
    shoulder = max(_start_shoulder(Road(line, lanes), ego), _sweep_shoulder(line, own, ego))
    spans = zip(route, pairwise([*np.maximum(entries, 0.0), line.length]), strict=True)
    road = Road(
        line,
        lanes,
        top_limit,
        shoulder=min(shoulder, _room_to_fold(line, lanes)) if lane_map.is_surveyed else 0.0,
        junctions=[span for node, span in spans if lane_map.lanes[node].is_junction and span[0] < span[1]],
        speed_zones=[zone for zone in zones if zone.limit < top_limit],
        graph=lane_map.graph,
    )
    return Corridor(road, len(left), route, tuple(stretches), end)


def _exact_corridor(lane_map: LaneMap, first: int, speed_limit: float) -> Corridor:
    """Lanes along an exact line need no fit. They are the whole map, so cars are predicted on the road itself."""
    lanes = cast(Sequence[ExactLane], lane_map.lanes)
    nodes = [first]
    while (left := lanes[nodes[0]].left) is not None:
        nodes.insert(0, left)
    while (right := lanes[nodes[-1]].right) is not None:
        nodes.append(right)
    road = Road(lanes[first].line, [lanes[node].strip for node in nodes], speed_limit)
    stretches = tuple({node: -math.inf} for node in nodes)
    return Corridor(road, nodes.index(first), {first: -math.inf}, stretches, math.inf)


def _guide(
    lanes: Sequence[GraphLane], router: Router, chain: list[int], keeps_to_middle: bool
) -> tuple[list[Floats], list[int]]:
    """A polyline along each lane of the route; and, if the chain ends while the road goes on, the nodes that do."""
    side, following = router.way_on(chain)
    if not following:
        return [lanes[node].middle for node in chain], []
    # The lane's middle tapers, but the edge that it shares with its neighbour does not.
    edge = 0 if side == LEFT else 1
    pieces = [lanes[node].middle if keeps_to_middle else lanes[node].cuts[edge] for node in chain]
    onward: list[int] = []
    while following:
        lane = lanes[following[0]]
        offset = (complex(*pieces[-1][-1] - lane.middle[0]) * np.exp(-1j * lane.headings[0])).imag
        pieces += [beside(lanes[node].middle, offset) for node in following]
        onward += following
        _, following = router.way_on(chain + onward)
    return pieces, onward


def _neighbours(
    own: Lane, sections: Table, line: ReferenceLine, ego: Body, obstacles: Table
) -> tuple[list[Lane], list[Lane]]:
    """The lanes to the left and to the right. A single lane borrows the oncoming one to pass an obstacle."""
    ego_s, _ = line.to_frenet(ego.x, ego.y)
    left, right = (finder.lanes_beside(own, finder.same_way(sections), side, ego_s) for side in (LEFT, RIGHT))
    blocked = [s for s in blockages(line, own, obstacles) if s > ego_s]
    if left or right or not blocked:
        return left, right
    near = (min(blocked) - _PASSING_LENGTH < sections["s"]) & (sections["s"] < max(blocked) + _PASSING_LENGTH)
    borrowed = finder.oncoming(sections[near])
    left, right = (finder.lanes_beside(own, borrowed, side, min(blocked))[:1] for side in (LEFT, RIGHT))
    return left, right


def blockages(line: ReferenceLine, lane: Lane, obstacles: Table) -> list[float]:
    """The stations of the static obstacles that stand in a lane's middle."""
    stations = []
    for obstacle in obstacles:
        s, d = line.to_frenet(obstacle["x"], obstacle["y"])
        angle = obstacle["heading"] - line.to_cartesian(s)[2]
        across = half_span(obstacle["length"] / 2, obstacle["width"] / 2, math.cos(angle), math.sin(angle))
        if abs(d - lane.offset) < across + _MIDDLE_STRIP / 2:
            stations.append(s)
    return stations


def _station_on(line: ReferenceLine, other: ReferenceLine, s: float) -> float:
    """The station on `line` that is abreast of the station s on the `other`."""
    if line is other or not math.isfinite(s):
        return s
    return nearest_lap(line.table, line.to_frenet(*other.to_cartesian(s)[:2])[0], s)


def _moved(lane: Lane, drawn: ReferenceLine, line: ReferenceLine) -> Lane:
    return replace(lane, start=_station_on(line, drawn, lane.start), end=_station_on(line, drawn, lane.end))


def _folds(line: ReferenceLine, lane: Lane) -> Floats:
    """The stations at which a lane reaches a bend's centre, where offsets from the line fold over."""
    curvature = line.table["curvature"]
    reach = curvature * lane.offset + np.abs(curvature) * (lane.width / 2 + finder.TOLERANCE)
    return line.table["s"][reach > _SHARPEST_FOLD]


def _before_any_fold(line: ReferenceLine, own: Lane, ego: Body) -> ReferenceLine:
    """The part of the line about the ego that has no bend too tight for its own lane."""
    folds = _folds(line, replace(own, width=own.width - 2 * finder.TOLERANCE))
    if not len(folds):
        return line
    ego_s, _ = line.to_frenet(ego.x, ego.y)
    first = folds[folds < ego_s].max(initial=-np.inf) + 1.0
    last = folds[folds >= ego_s].min(initial=np.inf) - 1.0
    rows = line.table[(first < line.table["s"]) & (line.table["s"] < last)]
    return ReferenceLine(np.column_stack([rows["x"], rows["y"]]))


def _short_of_folds(lanes: list[Lane], line: ReferenceLine) -> list[Lane]:
    """Neighbouring lanes, each cut to its longest part without a fold."""
    kept = []
    for lane in lanes:
        folds = _folds(line, lane)
        cuts = np.r_[lane.start, folds[(lane.start < folds) & (folds < lane.end)], lane.end]
        longest = np.diff(cuts).argmax()
        if cuts[longest + 1] - cuts[longest] < finder.SHORTEST_LANE:
            break
        kept.append(replace(lane, start=float(cuts[longest]), end=float(cuts[longest + 1])))
    return kept


def _room_to_fold(line: ReferenceLine, lanes: list[Lane]) -> float:
    """The widest shoulder that stays short of every bend's centre."""
    rows = line.table[np.abs(line.table["curvature"]) > _TIGHT_BEND]
    room = math.inf
    for lane in lanes:
        curvature = rows["curvature"][(lane.start <= rows["s"]) & (rows["s"] <= lane.end)]
        beyond = (
            _SHARPEST_SHOULDER_FOLD / np.abs(curvature) - np.sign(curvature) * lane.offset - lane.width / 2
        )
        room = min(room, beyond.min(initial=math.inf))
    return max(room, 0.0)


def _past_the_map(lanes: list[Lane], length: float) -> tuple[list[Lane], float]:
    """The lanes, made endless where only the edge of the map stops them; and the station of that edge."""
    edge = min((lane.end for lane in lanes if lane.end > length - _MAP_EDGE), default=length)
    endless = [
        replace(
            lane,
            start=-math.inf if lane.start < _MAP_EDGE else lane.start,
            end=math.inf if lane.end >= edge else lane.end,
        )
        for lane in lanes
    ]
    return endless, min(edge, length)


def _stretches(lane: Lane, sections: Table, drawn: ReferenceLine, line: ReferenceLine) -> dict[int, float]:
    """The nodes that a lane runs through, in order, with the station at which it enters each."""
    crossed = finder.sections_of(lane, finder.same_way(sections))
    entries = crossed[np.sort(np.unique(crossed["node"], return_index=True)[1])]
    return {
        int(entry["node"]): _station_on(line, drawn, entry["s"]) if number else -math.inf
        for number, entry in enumerate(entries)
    }


def _speed_zones(
    lanes: Sequence[GraphLane], stretches: list[dict[int, float]], default: float
) -> list[SpeedZone]:
    """A zone for every stretch of every lane."""
    zones = []
    for lane, entries in enumerate(stretches):
        for node, (start, end) in zip(entries, pairwise([*entries.values(), math.inf]), strict=True):
            limit = lanes[node].speed_limit
            if start < end:
                zones.append(SpeedZone(default if limit == math.inf else limit, start, end, lane))
    return zones


def _start_shoulder(road: Road, ego: Body) -> float:
    """Enough for an ego that starts on the road's edge to steer away. A driver was there, so it is paved."""
    s, d = road.reference.to_frenet(ego.x, ego.y)
    angle = ego.heading - road.reference.to_cartesian(s)[2]
    across = half_span(ego.length / 2, ego.width / 2, math.cos(angle), math.sin(angle))
    right, left = edges_at(road.lane_table, s)
    return max(0.0, max(d - left, right - d) + across + _TAIL_SWING)


def _sweep_shoulder(line: ReferenceLine, own: Lane, ego: Body) -> float:
    """Enough for the front corner that swings out in the tightest bend, for which the line has left room."""
    radius = max(1 / max(np.abs(line.table["curvature"]).max(), 1e-9), ego.length / 2)
    tail_radius = math.sqrt(radius**2 - (ego.length / 2) ** 2)
    swing = math.hypot(tail_radius + ego.width / 2, ego.length) - radius
    return max(0.0, swing + _SWING_MARGIN - own.width / 2)
