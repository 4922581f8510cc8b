"""A road: parallel lanes along one reference line."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from planner.core.errors import InputError
from planner.core.records import Record, Rows, Shared, Struct, Table
from planner.geometry.frenet import Station
from planner.geometry.lane_graph import Conduct, LaneGraph
from planner.geometry.lanes import EVERY_LANE, LaneRow, locate_car
from planner.geometry.reference_line import ReferenceLine

MAX_LANES = 32
_NO_GRAPH = LaneGraph(conduct=Conduct())


@dataclass(frozen=True)
class Lane:
    """A strip whose middle is `offset` to the left of the reference line, from station `start` to `end` [m].

    The planner stops before the end of its lane.
    """

    offset: float = 0.0
    width: float = 4.0
    start: float = -math.inf
    end: float = math.inf


@dataclass(frozen=True)
class SpeedZone:
    """A speed limit [m/s] from station `start` to `end`. The ego slows down before it gets there."""

    limit: float
    start: float = -math.inf
    end: float = math.inf
    lane: int | None = None
    """By default, every lane."""

    def __post_init__(self) -> None:
        check_lane("a speed zone", self.lane)
        if not (self.limit > 0 and self.start < self.end):
            raise InputError(f"a speed zone needs a limit above 0, and start < end: {self}")


class ZoneRow(Record):
    """A `SpeedZone`, whose lane may be EVERY_LANE."""

    limit: float
    start: float
    end: float
    lane: int


class Junction(Record):
    """The stations between which the ego should not wait [m]."""

    start: float
    end: float


class RoadMap(Struct):
    """A `Road` as kernels read it."""

    line: Rows[Station]
    lanes: Rows[LaneRow]
    junctions: Rows[Junction]
    speed_zones: Rows[ZoneRow]
    graph: Shared[LaneGraph]
    """It has no lanes if the road is all that there is."""
    speed_limit: float
    shoulder: float


class Road:
    """Lanes side by side, lane 0 leftmost. Build it once: the planner warm-starts only on the same object.

    `shoulder` is drivable room outside the outer lanes [m]; `speed_limit` is in m/s. `junctions` are stretches
    in which the ego should not wait, each from one station to another. `speed_zones` set lower limits.
    If the road is one way through a larger map, other cars are predicted on that map's `graph`.
    """

    def __init__(
        self,
        reference: ReferenceLine,
        lanes: Sequence[Lane] = (Lane(),),
        speed_limit: float = 30.0,
        shoulder: float = 0.0,
        junctions: Sequence[tuple[float, float]] = (),
        speed_zones: Sequence[SpeedZone] = (),
        graph: LaneGraph | None = None,
    ) -> None:
        self.junctions = tuple((float(start), float(end)) for start, end in junctions)
        _check(lanes, speed_limit, shoulder, self.junctions)
        self.reference = reference
        self.lanes = tuple(lanes)
        self.speed_limit = float(speed_limit)
        self.speed_zones = tuple(speed_zones)
        self.shoulder = float(shoulder)
        self.graph = graph
        self.lane_table: Table = np.array(
            [(lane.offset, lane.width, lane.start, lane.end) for lane in lanes], LaneRow.dtype
        )
        self.left_edge = float(lanes[0].offset + lanes[0].width / 2 + shoulder)
        self.right_edge = float(lanes[-1].offset - lanes[-1].width / 2 - shoulder)
        _check_bends(reference, lanes, shoulder)

    def locate(self, x: float, y: float, heading: float) -> tuple[float, float]:
        """s and d of a car, on the part of the road along which it points."""
        return locate_car(self.reference.table, self.lane_table, float(x), float(y), float(heading))

    def speed_limit_at(self, s: float, lane: int) -> float:
        """The limit in a lane at station s [m/s]."""
        zones = (
            zone for zone in self.speed_zones if zone.start <= s < zone.end and zone.lane in (None, lane)
        )
        return min([self.speed_limit, *(zone.limit for zone in zones)])

    @functools.cached_property
    def map(self) -> RoadMap:
        """This road for kernels."""
        zones = [(zone.limit, zone.start, zone.end, lane_number(zone.lane)) for zone in self.speed_zones]
        return RoadMap(
            line=Rows(self.reference.table, Station),
            lanes=Rows(self.lane_table, LaneRow),
            junctions=Rows(np.array(list(self.junctions), Junction.dtype), Junction),
            speed_zones=Rows(np.array(zones, ZoneRow.dtype), ZoneRow),
            graph=self.graph or _NO_GRAPH,
            speed_limit=self.speed_limit,
            shoulder=self.shoulder,
        )

    def __setattr__(self, name: str, value: object) -> None:
        vars(self).pop("map", None)  # so that a new speed limit, say, takes effect
        super().__setattr__(name, value)


def check_lane(rule: str, lane: object) -> None:
    """Refuse a rule whose lane is neither None nor the number of a lane that a road could have."""
    if not (lane is None or (isinstance(lane, Integral) and 0 <= int(lane) < MAX_LANES)):
        raise InputError(f"{rule} needs a lane from 0 to {MAX_LANES - 1}, or None, got {lane!r}")


def lane_number(lane: int | None) -> int:
    """The lane of a rule, as kernels read it."""
    return EVERY_LANE if lane is None else lane


def _check_bends(reference: ReferenceLine, lanes: Sequence[Lane], shoulder: float) -> None:
    """Refuse a lane that reaches the centre of a bend, where offsets from the line fold over."""
    s = reference.table["s"]
    curvature = reference.table["curvature"]
    if not curvature.any():
        return
    for lane in lanes:
        inner_edge = curvature * lane.offset + np.abs(curvature) * (lane.width / 2 + shoulder)
        folded = (inner_edge >= 1.0) & (lane.start <= s) & (s <= lane.end)
        if folded.any():
            row = reference.table[folded.argmax()]
            raise InputError(
                f"road: the bend at s = {row['s']:.1f} m has a radius of {1 / abs(row['curvature']):.1f} m, "
                "less than the distance to the road's inner edge"
            )


def _check(
    lanes: Sequence[Lane], speed_limit: float, shoulder: float, junctions: Sequence[tuple[float, float]]
) -> None:
    if not 1 <= len(lanes) <= MAX_LANES:
        raise InputError(f"road: needs 1 to {MAX_LANES} lanes, got {len(lanes)}")
    for index, lane in enumerate(lanes):
        if not (abs(lane.offset) <= 1000 and 0 < lane.width <= 1000 and lane.start < lane.end):
            raise InputError(
                f"road: lane {index} needs an offset and a width up to 1000 m, and start < end: {lane}"
            )
        if index and lane.offset >= lanes[index - 1].offset:
            raise InputError(f"road: lane {index} must lie to the right of lane {index - 1}")
    if not 0 < speed_limit <= 100:
        raise InputError(f"road: speed_limit must be above 0 and at most 100 m/s, got {speed_limit}")
    if not 0 <= shoulder <= 100:
        raise InputError(f"road: shoulder must be 0 to 100 m, got {shoulder}")
    if not all(-math.inf < start < end < math.inf for start, end in junctions):
        raise InputError(f"road: each of junctions needs a finite start < end, got {junctions}")
