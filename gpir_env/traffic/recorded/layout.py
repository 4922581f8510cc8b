"""Fit the planner's road, even lanes along one smooth line, to a chain of lanelets."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpir_env.traffic.recorded import lanes as finder
from gpir_env.traffic.recorded.lights import Signal
from gpir_env.traffic.recorded.pavement import Pavement
from gpir_env.traffic.recorded.recording import Lanelet, Recording
from gpir_env.traffic.recorded.reference import ease_bends, frenet, smoothest_fit
from gpir_env.traffic.recorded.route import LEFT, RIGHT, Router
from gpir_env.vehicles.bodies import extents
from planner.core.records import Floats, Table
from planner.datatypes.bodies import Body
from planner.geometry.lanes import edges_at
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Lane, Road, SpeedZone

_TAIL_SWING = 0.15  # [m]
_SWING_MARGIN = 0.4  # that the planner wants between a front corner and the edge [m]
_MAP_EDGE = 10.0  # a lane that stops this near the road's last station was cut off by the survey [m]
_TURN_LENGTH = 30.0  # past a stop line, in which the road shows which way it turns [m]
_PASSING_LENGTH = 60.0  # before and after a static obstacle, in which the oncoming lane may be used [m]
_MIDDLE_STRIP = 1.0  # an obstacle that reaches into this strip of a lane blocks it [m]
_SHARPEST_FOLD = 0.9  # of curvature times offset, which is 1 at a bend's centre
_SHARPEST_SHOULDER_FOLD = 0.98  # the same, for the shoulder's edge
_TIGHT_BEND = 0.01  # the centre of a gentler bend is out of any shoulder's reach [1/m]


class SignalOnRoad(NamedTuple):
    s: float
    lane: int
    turn: float | None
    """The angle by which the lane turns left after the line, if that is known [rad]."""
    signal: Signal


@dataclass(frozen=True)
class Layout:
    """The road along one chain of lanelets."""

    road: Road
    own_lane: int
    """The lane that follows the chain."""
    chain: tuple[int, ...]
    chain_stations: Floats
    """Where each lanelet of the chain begins."""
    end: float
    """The station at which the map stops. The lanes run on past it, so that the planner does not brake."""
    signals: tuple[SignalOnRoad, ...]
    blockages: tuple[list[float], ...]
    """For each lane, the stations of the static obstacles that stand in its middle."""

    def lanelet_at(self, s: float) -> int:
        return self.chain[max(int(np.searchsorted(self.chain_stations, s)) - 1, 0)]


def fit_layout(recording: Recording, router: Router, first: int, ego: Body, default_limit: float) -> Layout:
    """The road through the lanelet `first`, for an ego on it. `default_limit` holds where no sign does."""
    lanelets = recording.lanelets
    chain = router.chain(first)
    guide, onward = _guide(lanelets, router, chain)
    surveyed = smoothest_fit(guide)
    sections = finder.cut_sections(surveyed, lanelets)
    own_sections = finder.same_way(sections[np.isin(sections["lanelet"], chain)])
    own = finder.own_lane(own_sections, ends=bool(onward))
    open_keys = [key for key, lanelet in lanelets.items() if lanelet.open_to_cars]
    open_sections = sections[np.isin(sections["lanelet"], open_keys)]
    left, right = _neighbours(own, open_sections, surveyed, ego, recording.obstacles)

    line = surveyed
    if not onward:
        map_edges = [(lanelets[chain[-1]].left[-1], lanelets[chain[-1]].right[-1])]
        lane_area = Pavement([lanelets[key].area for key in chain], map_edges)
        line = ease_bends(surveyed, lane_area, recording.pavement, ego)
    line = _before_any_fold(line, own, ego)
    left = _short_of_folds([_moved(lane, surveyed, line) for lane in left], line)
    right = _short_of_folds([_moved(lane, surveyed, line) for lane in right], line)
    lanes, end = _past_the_map([*left[::-1], own, *right], line.length)

    stations = frenet(line, np.array([lanelets[key].centre[0] for key in chain]))[0]
    stations = np.maximum.accumulate(np.r_[-np.inf, stations[1:]])
    starts = [_lanelet_starts(lane, open_sections, surveyed, line) for lane in lanes]
    starts[len(left)] = dict(zip(chain, stations.tolist(), strict=True))
    zones = _speed_zones(lanelets, starts, default_limit)
    top_limit = max(zone.limit for zone in zones)
    shoulder = max(_start_shoulder(Road(line, lanes), ego), _sweep_shoulder(line, own, ego))
    return Layout(
        road=Road(
            line,
            lanes,
            top_limit,
            min(shoulder, _room_to_fold(line, lanes)),
            speed_zones=[zone for zone in zones if zone.limit < top_limit],
            graph=recording.graph,
        ),
        own_lane=len(left),
        chain=tuple(chain),
        chain_stations=stations,
        end=end,
        signals=_signals(lanelets, starts, line, own_lane=len(left)),
        blockages=tuple(_blockages(line, lane, recording.obstacles) for lane in lanes),
    )


def _guide(lanelets: dict[int, Lanelet], router: Router, chain: list[int]) -> tuple[Floats, list[int]]:
    """Points parallel to the chain; and, if its lane ends while the road goes on, the lanelets that do."""
    last = lanelets[chain[-1]]
    for neighbour, shared, theirs in (
        (last.left_neighbour, "left", "right"),
        (last.right_neighbour, "right", "left"),
    ):
        if neighbour is not None and (onward := router.straight_on([*chain, neighbour])[len(chain) + 1 :]):
            # The lane's middle tapers, but the line that it shares with its neighbour does not.
            bounds = [getattr(lanelets[key], shared) for key in chain]
            return _joined(bounds + [getattr(lanelets[key], theirs) for key in onward]), onward
    return _joined([lanelets[key].centre for key in chain]), []


def _joined(polylines: list[Floats]) -> Floats:
    return np.vstack([polylines[0], *(points[1:] for points in polylines[1:])])


def _neighbours(
    own: Lane, sections: Table, line: ReferenceLine, ego: Body, obstacles: Table
) -> tuple[list[Lane], list[Lane]]:
    """The lanes to the left and to the right. A single lane borrows the oncoming one to pass an obstacle."""
    ego_s, _ = line.to_frenet(ego.x, ego.y)
    left, right = (finder.lanes_beside(own, finder.same_way(sections), side, ego_s) for side in (LEFT, RIGHT))
    blocked = [s for s in _blockages(line, own, obstacles) if s > ego_s]
    if left or right or not blocked:
        return left, right
    near = (min(blocked) - _PASSING_LENGTH < sections["s"]) & (sections["s"] < max(blocked) + _PASSING_LENGTH)
    borrowed = finder.oncoming(sections[near])
    left, right = (finder.lanes_beside(own, borrowed, side, min(blocked))[:1] for side in (LEFT, RIGHT))
    return left, right


def _blockages(line: ReferenceLine, lane: Lane, obstacles: Table) -> list[float]:
    stations = []
    for obstacle in obstacles:
        s, d = line.to_frenet(obstacle["x"], obstacle["y"])
        angle = obstacle["heading"] - line.to_cartesian(s)[2]
        _, across = extents(obstacle["length"], obstacle["width"], angle)
        if abs(d - lane.offset) < across / 2 + _MIDDLE_STRIP / 2:
            stations.append(s)
    return stations


def _station_on(line: ReferenceLine, other: ReferenceLine, s: float) -> float:
    """The station on `line` that is abreast of the station s on the `other`."""
    return line.to_frenet(*other.to_cartesian(s)[:2])[0] if math.isfinite(s) else s


def _moved(lane: Lane, surveyed: ReferenceLine, line: ReferenceLine) -> Lane:
    return replace(
        lane, start=_station_on(line, surveyed, lane.start), end=_station_on(line, surveyed, lane.end)
    )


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


def _lanelet_starts(
    lane: Lane, sections: Table, surveyed: ReferenceLine, line: ReferenceLine
) -> dict[int, float]:
    """The lanelets that a lane runs through, in order, with the station at which it enters each."""
    starts: dict[int, float] = {}
    for section in finder.sections_of(lane, finder.same_way(sections)):
        if section["lanelet"] not in starts:
            starts[int(section["lanelet"])] = (
                _station_on(line, surveyed, section["s"]) if starts else -math.inf
            )
    return starts


def _speed_zones(
    lanelets: dict[int, Lanelet], starts: list[dict[int, float]], default: float
) -> list[SpeedZone]:
    """A zone for every lanelet of every lane. `starts` has the lanelets of each lane."""
    zones = []
    for lane, stations in enumerate(starts):
        for (key, start), end in zip(stations.items(), [*stations.values(), math.inf][1:], strict=True):
            speed = lanelets[key].speed_limit
            if start < end:
                zones.append(SpeedZone(default if speed == math.inf else speed, start, end, lane))
    return zones


def _signals(
    lanelets: dict[int, Lanelet], starts: list[dict[int, float]], line: ReferenceLine, own_lane: int
) -> tuple[SignalOnRoad, ...]:
    found = []
    for lane, keys in enumerate(starts):
        for signal in filter(None, (lanelets[key].signal for key in keys)):
            s, _ = line.to_frenet(*signal.line.mean(axis=0))
            turn = math.remainder(line.to_cartesian(s + _TURN_LENGTH)[2] - signal.heading, math.tau)
            found.append(SignalOnRoad(s, lane, turn if lane == own_lane else None, signal))
    return tuple(found)


def _start_shoulder(road: Road, ego: Body) -> float:
    """Enough for an ego that starts on the road's edge to steer away. A driver was there, so it is paved."""
    s, d = road.reference.to_frenet(ego.x, ego.y)
    angle = ego.heading - road.reference.to_cartesian(s)[2]
    _, across = extents(ego.length, ego.width, angle)
    right, left = edges_at(road.lane_table, s)
    return max(0.0, max(d - left, right - d) + across / 2 + _TAIL_SWING)


def _sweep_shoulder(line: ReferenceLine, own: Lane, ego: Body) -> float:
    """Enough for the front corner that swings out in the tightest bend, for which the line has left room."""
    radius = max(1 / max(np.abs(line.table["curvature"]).max(), 1e-9), ego.length / 2)
    tail_radius = math.sqrt(radius**2 - (ego.length / 2) ** 2)
    swing = math.hypot(tail_radius + ego.width / 2, ego.length) - radius
    return max(0.0, swing + _SWING_MARGIN - own.width / 2)
