"""The longitudinal samples, in arc length: quartics to a speed, quintics to a place behind a car, and braking."""

import math

from planner.core.arena import new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.core.sorting import argsort
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE, SLICES
from planner.geometry.frenet import frame_at, project
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import nearest_lane
from planner.lattice.polynomials import Polynomial, State, fit_cubic, fit_quartic, fit_quintic, state_at
from planner.lattice.preferences import Preferences
from planner.prediction.relevance import ALIGNED

_SPEED_CHANGES = (-12.0, -8.0, -5.5, -3.5, -2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0, 3.5, 5.5, 8.0)  # [m/s]
_DURATIONS = (1.2, 2.0, 3.0, 4.4, 6.0, 8.0)  # whole slices [s]
_BRAKING_SHARES = (0.5, 0.75, 1.0)  # of the planned limit
_LIMIT_SHARE = 0.98  # leaves room for a peak between two slices
_COMFORTABLE_JERK = 3.6  # a little below nuPlan's bound [m/s³]
_SPEED_TOLERANCE = 0.05  # [m/s]
_CRAWL = 0.5  # below this speed, the end of a stop is no jolt [m/s]


class Motion(Record):
    distance: float
    speed: float
    acceleration: float


class _Motions(Rows[Motion], length=SLICES):
    """One every SLICE seconds, starting now."""


class Profile(Record):
    curve: Polynomial
    motions: _Motions
    cost: float
    """Infinite if it breaks a limit."""


@kernel
def sample_profiles(target_lane: int, context: Context, preferences: Preferences) -> Rows[Profile]:
    """The profiles that keep to the limits, the cheapest first."""
    start = context.start
    hardest = _LIMIT_SHARE * context.tuning.max_deceleration
    acceleration = clamp(start.acceleration, -hardest, _LIMIT_SHARE * context.tuning.max_acceleration)
    now = State(0.0, start.speed, acceleration if start.speed > 0.0 else max(acceleration, 0.0))
    most = len(_DURATIONS) * (len(_SPEED_CHANGES) + 4) + 2 * len(_BRAKING_SHARES)
    profiles = new_rows(context.arena, Profile, most)
    count = 0
    for duration in _DURATIONS:
        count += _keep_speeds(profiles[count:], now, duration, start.target_speed)
        count += _follow(profiles[count], now, duration, start.lane, context)
        if target_lane != start.lane:
            count += _follow(profiles[count], now, duration, target_lane, context)
    for share in _BRAKING_SHARES:
        gentle_ramp = abs(share * hardest + now.second) / _COMFORTABLE_JERK
        for ramp in (max(gentle_ramp, SLICE), SLICE):
            fit_cubic(profiles[count].curve, now, -share * hardest, ramp)
            count += 1
    return _cheapest_first(profiles[:count], context, preferences)


@kernel
def _keep_speeds(profiles: Rows[Profile], now: State, duration: float, target_speed: float) -> int:
    """Werling's velocity keeping: to a stop, to the target speed, and to speeds between. Returns their number."""
    fit_quartic(profiles[0].curve, now, 0.0, duration)
    fit_quartic(profiles[1].curve, now, target_speed, duration)
    count = 2
    for change in _SPEED_CHANGES:
        if 0.0 < now.first + change < max(target_speed, now.first):
            fit_quartic(profiles[count].curve, now, now.first + change, duration)
            count += 1
    return count


@kernel
def _follow(profile: Profile, now: State, duration: float, lane: int, context: Context) -> bool:
    """Werling's following and merging: to the wanted gap behind a lane's leader. False if it has none."""
    start = context.start
    road = context.road
    nearest = math.inf
    for index in range(len(context.tracks)):
        role = context.roles[index]
        if not role.is_hard or role.s <= start.s:
            continue
        pose = context.poses[index][round(duration / SLICE)]
        s, d = project(road.line, pose.x, pose.y, role.s + pose.speed * duration)
        is_in_lane = s < nearest and nearest_lane(road.lanes, s, d) == lane
        if is_in_lane and math.cos(pose.heading - frame_at(road.line, s).heading) > ALIGNED:
            nearest = s
            gap = context.tuning.standstill_gap + context.tuning.time_headway * pose.speed
            distance = s - 0.5 * context.tracks[index].length - gap - start.half_length - start.s
            fit_quintic(profile.curve, now, distance, pose.speed, duration)
    return nearest < math.inf


@kernel
def _cheapest_first(profiles: Rows[Profile], context: Context, preferences: Preferences) -> Rows[Profile]:
    costs = new_rows(context.arena, float, len(profiles))
    count = 0
    for i in range(len(profiles)):
        fill_motions(profiles[i].motions, profiles[i].curve, SLICE)
        costs[i] = profiles[i].cost = _cost(profiles[i].motions, context, preferences)
        count += costs[i] < math.inf
    order = argsort(context.arena, costs)
    kept = new_rows(context.arena, Profile, count)
    for i in range(count):
        kept[i] = profiles[order[i]]
    return kept


@kernel
def fill_motions(motions: Rows[Motion], curve: Polynomial, period: float) -> None:
    """Sample a curve every `period`. Where it would reverse, the ego stops and stays."""
    is_stopped = False
    for i in range(len(motions)):
        motion = motions[i]
        motion.distance, motion.speed, motion.acceleration = state_at(curve, i * period)
        if i > 0 and (is_stopped or motion.speed < 0.0):
            before = motions[i - 1]
            rolling = 0.0 if is_stopped else period * before.speed / (before.speed - motion.speed)
            motion.distance = before.distance + 0.5 * before.speed * rolling
            motion.speed = motion.acceleration = 0.0
            is_stopped = True


@kernel
def costed_slices(preferences: Preferences) -> int:
    """How many slices lie within the horizon."""
    return min(round(preferences.horizon / SLICE) + 1, SLICES)


@kernel
def _cost(motions: Rows[Motion], context: Context, preferences: Preferences) -> float:
    """Lost progress, acceleration and jerk within the horizon."""
    start = context.start
    tuning = context.tuning
    top_speed = max(start.target_speed, start.speed + SLICE * max(start.acceleration, 0.0)) + _SPEED_TOLERANCE
    for motion in motions:
        is_too_harsh = not -tuning.max_deceleration <= motion.acceleration <= tuning.max_acceleration
        if is_too_harsh or motion.speed > top_speed:
            return math.inf
    cost = peak_jerk = 0.0
    for k in range(1, costed_slices(preferences)):
        motion = motions[k]
        jerk = (motion.acceleration - motions[k - 1].acceleration) / SLICE
        cost += abs(motion.speed - start.target_speed)
        cost += preferences.acceleration_weight * motion.acceleration**2 + preferences.jerk_weight * jerk**2
        if motions[k - 1].speed > _CRAWL:
            peak_jerk = max(peak_jerk, abs(jerk))
    return cost * SLICE + preferences.discomfort_cost * (peak_jerk > _COMFORTABLE_JERK + 1e-6)
