"""One episode's course: which lanes there are, where they begin and end, and what stands in them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpir_env.config.course import LaneStart, Works, check_length
from gpir_env.config.drawn import bounds, draw
from gpir_env.config.fleet import MAX_LENGTH
from gpir_env.config.road import RoadConfig
from planner.core.errors import InputError
from planner.geometry.road import Lane

CONE = 0.45
"""The side of a cone's base [m]."""
TAPER = 30.0
"""From a lane's end to where nothing is left of its width [m]."""
_TAPER_CONES = 6
_FENCE_SPACING = 25.0  # of the cones along a closed lane [m]
_LEAST_FENCE = 200.0  # its length. It runs on to the end of any works [m]
_LONGEST_FENCE = 10_000.0  # [m]
_NARROWING_CONES = 3
_NARROWING_SPACING = 4.0  # [m]
_REACH = 0.7, 1.1  # of cones and debris into a lane of 4 m [m]
_WIDEST_VEHICLE = 2.9  # with room to spare [m]
_DEBRIS_LENGTH = 0.8, 2.5  # [m]
_MERGING_ROOM = 90.0  # before a lane's end, that is kept free of cones and debris [m]


class Clutter(NamedTuple):
    """A cone or a piece of debris, in road coordinates."""

    s: float
    d: float
    length: float
    width: float


class Course(NamedTuple):
    lanes: list[Lane]
    clutter: list[Clutter]
    exit_s: float
    """Infinite with no off-ramp."""


class _Mark(NamedTuple):
    """Where a lane begins or ends."""

    s: float
    is_left: bool
    has_cones: bool = False


def draw_course(config: RoadConfig, rng: np.random.Generator) -> Course:
    fewest, most = bounds(config.lanes)
    count = int(draw((fewest, most + 1), rng))
    starts, ends = (
        [
            _Mark(draw(entry.s, rng), _draw_side(entry, rng), getattr(entry, "cones", False))
            for entry in entries
        ]
        for entries in (config.all_starts, config.all_ends)
    )
    exit_s = math.inf if config.off_ramp is None else draw(config.off_ramp.exit, rng)
    lanes = lay_lanes(config, count, starts, ends)
    works_start, works_end = -math.inf, -math.inf
    if config.works is not None:
        works_start, works_end = draw(config.works.start, rng), draw(config.works.end, rng)
    clutter: list[Clutter] = []
    for index, end in _by_lane(ends, count, outermost_is_last=False).items():
        if end.has_cones:
            inner = lanes[index + 1 if end.is_left else index - 1]
            clutter += _taper(lanes[index], end.is_left)
            clutter += _fence(lanes[index], end.is_left, min(_fence_end(end.s, works_end), inner.end))
    if config.works is not None:
        clutter += _scatter(config.works, works_start, works_end, lanes, _widest_vehicle(config), rng)
    return Course(lanes, clutter, exit_s)


def most_clutter(config: RoadConfig) -> int:
    """The most cones and pieces of debris that a course can have."""
    count = 0
    works_end = -math.inf
    if (works := config.works) is not None:
        works_end = bounds(works.end)[1]
        count += _NARROWING_CONES * (1 + int((works_end - bounds(works.start)[0]) / bounds(works.spacing)[0]))
    for end in config.lane_ends:
        if end.cones:
            earliest = bounds(end.s)[0]
            count += _TAPER_CONES + math.ceil((_fence_end(earliest, works_end) - earliest) / _FENCE_SPACING)
    return count


def shortest_lanes(config: RoadConfig) -> Iterator[list[Lane]]:
    """For each number of lanes and choice of sides, the lanes at their latest start and earliest end.

    A road that could be drawn with no lane right through is refused.
    """
    fewest, most = bounds(config.lanes)
    entries = *config.all_starts, *config.all_ends
    choices = [(True, False) if entry.side == "either" else (entry.side == "left",) for entry in entries]
    for count, sides in itertools.product(range(fewest, most + 1), itertools.product(*choices)):
        starts = [
            _Mark(bounds(entry.s)[1], side) for entry, side in zip(config.all_starts, sides, strict=False)
        ]
        ends = [
            _Mark(bounds(entry.s)[0], side)
            for entry, side in zip(config.all_ends, sides[len(starts) :], strict=True)
        ]
        partial = sum(
            max(sum(mark.is_left == side for mark in marks) for marks in (starts, ends))
            for side in (True, False)
        )
        if partial >= count:
            raise InputError(
                f"road.lanes: {partial} lanes can begin or end, so {count} leave none that runs through"
            )
        lanes = lay_lanes(config, count, starts, ends)
        for lane in lanes:
            check_length("road.lane_ends", lane.start, lane.end)
        yield lanes


def _draw_side(entry: LaneStart, rng: np.random.Generator) -> bool:
    """Whether it is on the left."""
    is_heads = rng.random() < 0.5
    return is_heads if entry.side == "either" else entry.side == "left"


def _by_lane(marks: Sequence[_Mark], count: int, outermost_is_last: bool) -> dict[int, _Mark]:
    """Lanes end from the outside in, and begin from the inside out, so the road never has a hole."""
    ordered = sorted(marks, reverse=outermost_is_last)
    left = dict(enumerate(mark for mark in ordered if mark.is_left))
    right = enumerate(mark for mark in ordered if not mark.is_left)
    return left | {count - 1 - rank: mark for rank, mark in right}


def lay_lanes(
    config: RoadConfig, count: int, starts: Sequence[_Mark] = (), ends: Sequence[_Mark] = ()
) -> list[Lane]:
    """So many lanes, from left to right."""
    first = _by_lane(starts, count, outermost_is_last=True)
    last = _by_lane(ends, count, outermost_is_last=False)
    return [
        Lane(
            -index * config.lane_width,
            config.lane_width,
            first[index].s if index in first else -math.inf,
            last[index].s if index in last else math.inf,
        )
        for index in range(count)
    ]


def _taper(lane: Lane, is_left: bool) -> Iterator[Clutter]:
    """Cones from the outer edge at the lane's end, to just short of the inner edge."""
    outwards = (0.5 * lane.width - CONE) * (1.0 if is_left else -1.0)
    for index in range(_TAPER_CONES):
        share = index / (_TAPER_CONES - 1)
        yield Clutter(lane.end + CONE + share * TAPER, lane.offset + outwards * (1 - 2 * share), CONE, CONE)


def _fence_end(lane_end: float, works_end: float) -> float:
    return min(max(lane_end + TAPER + _LEAST_FENCE, works_end), lane_end + _LONGEST_FENCE)


def _fence(lane: Lane, is_left: bool, end: float) -> Iterator[Clutter]:
    """Cones just inside a closed lane, from the last of its taper up to station `end`."""
    d = lane.offset - (0.5 * lane.width - CONE) * (1.0 if is_left else -1.0)
    for s in np.arange(lane.end + CONE + TAPER + _FENCE_SPACING, end, _FENCE_SPACING).tolist():
        yield Clutter(s, d, CONE, CONE)


def _widest_vehicle(config: RoadConfig) -> float:
    """The width that the largest truck sweeps in the tightest bend [m]."""
    radius = min((segment.radius or math.inf for segment in config.segments), default=math.inf)
    inner_radius = max(radius - config.most_lanes * config.lane_width, 1.0)
    return _WIDEST_VEHICLE + MAX_LENGTH**2 / (8.0 * inner_radius)


def _scatter(
    works: Works, s: float, end: float, lanes: Sequence[Lane], passage: float, rng: np.random.Generator
) -> Iterator[Clutter]:
    """Each place is at an edge of the open road, and leaves a `passage` [m] in the lane there."""
    while s < end:
        is_by_a_start = any(-_MERGING_ROOM < s - lane.start < 0.0 for lane in lanes)
        if not (is_by_a_start or any(-_MERGING_ROOM < s - lane.end < TAPER for lane in lanes)):
            open_lanes = [lane for lane in lanes if lane.start < s < lane.end]
            lane, inwards = (open_lanes[0], -1.0) if rng.random() < 0.5 else (open_lanes[-1], 1.0)
            edge = lane.offset - inwards * 0.5 * lane.width
            reach = min(draw(_REACH, rng) * lane.width / 4.0, lane.width - passage)
            if reach > CONE and rng.random() < works.cone_share:
                yield from _narrowing(s, edge, inwards * (reach - 0.5 * CONE))
            elif reach > CONE:
                yield Clutter(s, edge + inwards * 0.5 * reach, draw(_DEBRIS_LENGTH, rng), reach)
        s += draw(works.spacing, rng)


def _narrowing(s: float, edge: float, shift: float) -> Iterator[Clutter]:
    """A short taper from the road's edge to `shift` metres left of it."""
    for index in range(_NARROWING_CONES):
        yield Clutter(
            s + index * _NARROWING_SPACING, edge + shift * index / (_NARROWING_CONES - 1), CONE, CONE
        )
