"""Where a plan starts, in the road's frame."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.forecast import HORIZON
from planner.datatypes.scene_data import SceneData
from planner.datatypes.tuning import Tuning
from planner.geometry.frenet import Station, frame_at, is_loop, lateral_state, locate_between, project, wrap
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import locate_car, nearest_lane

LOOK_BACK = 200.0
"""Cars further behind are ignored [m]."""
_STEEPEST = 1.35  # angle to the road beyond which a path d(s) is of no use [rad]
_FURTHEST = 2000.0  # from the reference line [m]
_NEAREST_TO_CENTRE = 0.9  # of a bend, as a share of its radius
_CURVATURE_SHARE = 0.98  # of the limit, that a plan may start with
_REACH_MARGIN = 1.1
_DETOUR = 1.5  # a way along the line that is this many times the direct one may be round a lap
_SHORTEST_LAP = 10.0  # [m]
_SHARED = 1.0  # two stretches of a line that are this near are one road [m]


class Start(Record):
    """The ego at the start of a plan."""

    x: float
    y: float
    heading: float
    course: float
    curvature: float
    speed: float
    acceleration: float
    half_length: float
    half_width: float
    rear_axle: float
    lag: float
    target_speed: float
    speed_limit: float
    s: float
    d: float
    slope: float
    """d′."""
    bend: float
    """d″."""
    reach: float
    """The length of road to plan on."""
    stopping_distance: float
    """The least, with emergency braking [m]."""
    lane: int
    is_in_emergency: bool
    """Whether the last cycle had no safe plan. Its braking may then be let go of at once."""
    stood_at: float
    """The station of its last standstill; −∞ if there has been none."""
    watched_for: float
    """For how long the other cars have been tracked [s]."""
    has_looked_enough: bool
    """Whether that has been long enough for a sensor that misses cars."""


@kernel
def read_ego(start: Start, scene: SceneData) -> None:
    """Fill in all of `start` that needs no road."""
    ego = scene.ego
    start.x, start.y = ego.x, ego.y
    start.heading = ego.heading
    start.course = ego.heading + ego.slip
    start.curvature = ego.curvature
    start.speed = max(ego.speed, 0.0)
    start.acceleration = ego.acceleration
    start.half_length, start.half_width = 0.5 * ego.length, 0.5 * ego.width
    start.rear_axle = ego.rear_axle
    start.lag = ego.lag
    start.watched_for = math.inf
    start.speed_limit = scene.road.speed_limit
    start.target_speed = min(scene.target_speed, start.speed_limit)


@kernel
def place_on_road(start: Start, scene: SceneData, tuning: Tuning, last_s: float) -> bool:
    """Fill in the rest of `start`, near `last_s` unless that is NaN. False if the ego is not along the road."""
    line = scene.road.line
    if math.isnan(last_s):
        start.s, start.d = locate_car(line, scene.road.lanes, start.x, start.y, start.course)
    else:
        start.s, start.d = project(line, start.x, start.y, last_s)
    start.lane = nearest_lane(scene.road.lanes, start.s, start.d)
    start.reach = reach_for(start.speed, start.target_speed, start.half_length, tuning)
    start.stopping_distance = 0.5 * start.speed**2 / tuning.emergency_deceleration
    road = frame_at(line, start.s)
    angle = wrap(start.course - road.heading)
    if abs(angle) > _STEEPEST or road.curvature * start.d > _NEAREST_TO_CENTRE or abs(start.d) > _FURTHEST:
        return False
    if math.isnan(start.curvature):
        start.curvature = road.curvature * math.cos(angle) / (1.0 - road.curvature * start.d)
    sharpest = _CURVATURE_SHARE * tuning.max_curvature
    start.curvature = clamp(start.curvature, -sharpest, sharpest)
    start.slope, start.bend = lateral_state(line, start.s, start.d, start.course, start.curvature)
    return True


@kernel
def reach_for(speed: float, target_speed: float, half_length: float, tuning: Tuning) -> float:
    """A length of road that covers the horizon at full acceleration, with two car lengths to spare [m]."""
    top = max(speed, min(target_speed, speed + HORIZON * tuning.max_acceleration))
    travel = top * HORIZON - 0.5 * (top - speed) ** 2 / tuning.max_acceleration
    return max(tuning.min_length, _REACH_MARGIN * travel + 4.0 * half_length)


@kernel
def locate_near(line: Rows[Station], start: Start, x: float, y: float) -> tuple[float, float]:
    """s and d of a point on the stretch of road that matters to this plan.

    Where the line comes back on itself, a point has several stations, and gets the one nearest to the ego's.
    """
    back = min(LOOK_BACK, 0.5 * line[-1].s) if is_loop(line) else LOOK_BACK
    s, d = locate_between(line, x, y, start.s - back, start.s + start.reach)
    direct = math.sqrt((x - start.x) ** 2 + (y - start.y) ** 2)
    while abs(s - start.s) > _DETOUR * direct + _SHORTEST_LAP:
        within = abs(s - start.s) - _SHORTEST_LAP
        nearer_s, nearer_d = locate_between(line, x, y, start.s - within, start.s + within)
        if not (abs(nearer_s - start.s) < within and abs(nearer_d) < abs(d) + _SHARED):
            break
        s, d = nearer_s, nearer_d
    return s, d
