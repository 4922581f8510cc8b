"""How the ego drove among the others: progress, lanes, road edges, speed and gaps."""

import math

from gpir_env.config.limits import OFF_ROAD
from gpir_env.metrics.time_to_collision import time_to_collision
from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.vehicles.bodies import along_road
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import Station, frame_at, on_first_lap, project, stretch
from planner.geometry.lanes import edges_at, nearest_lane
from planner.geometry.road import RoadMap
from planner.geometry.trigonometry import cos_sin

STANDING = 0.05
"""A car this slow is not moving [m/s]."""
LONGEST_GAP = 10.0
"""Headway and time to collision are capped at this [s]."""
QUEUE_GAP = 15.0
"""The car ahead is looked for at least this far [m]."""

_SPEEDING = 0.5  # over the limit [m/s]
_SHORT_HEADWAY = 0.5  # [s]
_NEAR_MISS = 0.95  # nuPlan's bound on the time to collision [s]


class SafetyLog(Record):
    # The ego's last place.
    x: float
    y: float
    s: float
    d: float
    lane_offset: float
    straddled_at: float
    """When it was last on a lane line [s]."""

    # The car in its way: the id, the gap and the speed. With none, the gap is infinite.
    leader: int
    leader_gap: float
    leader_speed: float

    distance: float
    progress: float
    """In seconds at the speed limit."""
    speed_sum: float
    traffic_speed_sum: float
    traffic_samples: int
    is_near_miss: bool
    min_ttc: float
    min_ttc_at: float
    min_headway: float
    line_crossings: int
    near_misses: int

    # Counts of ticks.
    ticks: int
    off_road: int
    speeding: int
    short_headway: int


@kernel
def begin_safety(log: SafetyLog, ego: Body) -> None:
    """Start `log` afresh at a pose. Its place on the road is yet to be set."""
    clear(log)
    log.x, log.y = ego.x, ego.y
    log.min_ttc = log.min_headway = LONGEST_GAP
    log.straddled_at = -math.inf


@kernel
def watch_road(log: SafetyLog, ego: Body, road: RoadMap, traffic: TrafficStatus, period: float) -> None:
    """Add the tick that brought the ego to its pose."""
    log.ticks += 1
    s, d = project(road.line, ego.x, ego.y, log.s)
    s = on_first_lap(road.line, s)
    frame = frame_at(road.line, s)
    travel = (ego.x - log.x) * frame.cos + (ego.y - log.y) * frame.sin
    log.distance += travel
    log.progress += min(travel / max(traffic.speed_limit, STANDING), period)  # speeding earns nothing
    log.speed_sum += ego.speed
    log.speeding += ego.speed > traffic.speed_limit + _SPEEDING
    overhang = _overhang(ego, s, road) - road.shoulder if math.isnan(traffic.overhang) else traffic.overhang
    log.off_road += overhang > OFF_ROAD

    lane = road.lanes[nearest_lane(road.lanes, s, d)]
    log.line_crossings += abs(d - lane.offset - log.lane_offset) > 0.5 * lane.width
    log.x, log.y = ego.x, ego.y
    log.s, log.d = s, d
    log.lane_offset = d - lane.offset
    if abs(log.lane_offset) + 0.5 * ego.width > 0.5 * lane.width:
        log.straddled_at = log.ticks * period


@kernel
def _overhang(ego: Body, s: float, road: RoadMap) -> float:
    """How far the worst corner is outside the lanes that exist anywhere along the body."""
    rear_right, rear_left = edges_at(road.lanes, s - 0.5 * ego.length)
    front_right, front_left = edges_at(road.lanes, s + 0.5 * ego.length)
    right, left = min(rear_right, front_right), max(rear_left, front_left)
    cos, sin = cos_sin(ego.heading)
    worst = 0.0
    for along in (-0.5 * ego.length, 0.5 * ego.length):
        for across in (-0.5 * ego.width, 0.5 * ego.width):
            x, y = ego.x + along * cos - across * sin, ego.y + along * sin + across * cos
            _, d = project(road.line, x, y, s + along)
            worst = max(worst, max(d - left, right - d))
    return worst


@kernel
def watch_others(
    log: SafetyLog,
    cars: Rows[Body],
    turn_rates: Rows[float],
    obstacles: Rows[Body],
    line: Rows[Station],
    period: float,
) -> None:
    """Add one tick's traffic speed, headway and time to collision, after `watch_road`."""
    ego = cars[0]
    for car in cars[1:]:
        if car.speed > STANDING:
            log.traffic_speed_sum += car.speed
            log.traffic_samples += 1
    _find_leader(log, ego, cars[1:], line)
    if ego.speed <= STANDING:
        log.is_near_miss = False
        return
    horizon = max(log.min_ttc, log.min_headway, _NEAR_MISS)  # a longer time changes no figure
    to_obstacle = time_to_collision(ego, log.s, log.d, obstacles, turn_rates, line, horizon)
    ttc = time_to_collision(ego, log.s, log.d, cars[1:], turn_rates, line, to_obstacle)
    headway = min(log.leader_gap / ego.speed, to_obstacle)
    log.min_headway = min(log.min_headway, headway)
    log.short_headway += headway < _SHORT_HEADWAY
    log.near_misses += ttc < _NEAR_MISS and not log.is_near_miss
    log.is_near_miss = ttc < _NEAR_MISS
    if ttc < log.min_ttc:
        log.min_ttc = ttc
        log.min_ttc_at = log.ticks * period


@kernel
def _find_leader(log: SafetyLog, ego: Body, others: Rows[Body], line: Rows[Station]) -> None:
    """Give `log` the nearest car in the ego's way along the road."""
    log.leader_gap = math.inf
    log.leader_speed = 0.0
    gap = max(LONGEST_GAP * ego.speed, QUEUE_GAP)
    frame = frame_at(line, log.s)
    for other in others:
        dx, dy = other.x - ego.x, other.y - ego.y
        along = dx * frame.cos + dy * frame.sin
        if along <= 0.0 or dx * dx + dy * dy > (gap + ego.length + other.length) ** 2:
            continue
        s, d = project(line, other.x, other.y, log.s + along)
        if s <= log.s or abs(d - log.d) > 0.5 * (ego.width + other.width + other.length):
            continue
        forward, _, length, width = along_road(other, line, s)
        between = (s - log.s) * stretch(frame.curvature, log.d) - 0.5 * (ego.length + length)
        if abs(d - log.d) < 0.5 * (ego.width + width) and 0.0 <= between < gap:
            log.leader = other.id
            log.leader_gap = gap = between
            log.leader_speed = forward
