"""The verdict on one candidate, a path with a profile: limits, collisions, safe gaps, and what it costs."""

from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE
from planner.datatypes.status import Reason
from planner.geometry.interpolation import lerp
from planner.geometry.kinematics import advance
from planner.lattice.others import Other, Place
from planner.lattice.paths import TracedShift
from planner.lattice.preferences import Preferences
from planner.lattice.profiles import Profile
from planner.path.points import index_at
from planner.prediction.relevance import unseen_braking
from planner.prediction.tracking import usual_age
from planner.safety.lane_entry import OTHERS_ACCELERATION
from planner.safety.rss import closing_distance, front_gap, merging_gap, rear_gap
from planner.safety.verification import IMMINENT, RECOVERY_SLACK, STOPPED

NO_ENTRY = -1
"""The entered lane of a path that stays in the ego's own."""
_RECOVERY_SLICES = 3  # to get back within the lateral limit from a start beyond it
_LATERAL_SHARE = 0.98  # of the limit; leaves room for a peak between two slices
_COMFORTABLE_LATERAL_JERK = 7.0  # a little below nuPlan's bound [m/s³]
_OVERSPEED_WEIGHT = 20.0  # of the squared speed over that of a bend or a zone
_ROOM_WEIGHT = 1.0  # of the squared metres that a stop lacks
_LEAST_TIME_TO_BOX = 1.5  # wanted to an obstacle that the ego has yet to steer clear of [s]
_NEAR_MISS_WEIGHT = 1000.0  # of each second less than that
_LINE_ROOM = 1.0  # wanted before a stop line [m]
_SQUEEZE_COST = 400.0  # of meeting a car that is beside the ego's rear half
_MARGIN_SLICES = 5  # in which the ego is to regain its lateral margin
_REACTION_SLICES = 2  # for which a plan is driven before an emergency stop could take over
_SPARE = 0.7  # behind a car, after an emergency stop [m]
_MERGING_SLICE = 15  # at which a change that waits wants its gaps
_MOST_LACKING = 25.0  # a gap that lacks more is not worth lining up with [m]
SHORTEST_HORIZON = _MERGING_SLICE * SLICE
"""The checks read a candidate at least this far ahead [s]."""


class EgoPlace(Record):
    """The ego at one slice."""

    s: float
    d: float
    half_span: float
    stretch: float
    """Arc length per metre of the reference line."""
    distance: float
    speed: float


class Trial(Struct):
    """What the candidates along one path are checked against."""

    context: Context
    path: TracedShift
    others: Rows[Other]
    near: Rows[int]
    """Those of them that the path can meet."""
    entered_lane: int
    margin: float
    """On the safe gaps in that lane, from 0 to 1."""
    must_enter: bool
    """Whether a candidate that does not get into that lane fails."""
    lateral_limit: float
    places: Rows[EgoPlace]
    """Scratch: the candidate at each slice of the horizon."""


@kernel
def judge(trial: Trial, profile: Profile, budget: float, preferences: Preferences) -> tuple[Reason, float]:
    """Why a candidate may not be driven, and its cost beyond that of its two parts. It stops at `budget`."""
    reason, cost = _judge_ride(trial, profile, preferences)
    if reason is not Reason.NONE:
        return reason, cost
    if trial.must_enter and not _is_in_lane(trial.places[len(trial.places) - 1], trial):
        return Reason.FRONT_GAP, cost
    if trial.must_enter and not trial.context.reads_indicators and _is_contested(trial):
        return Reason.MERGING_CAR, cost
    for index in trial.near:
        if cost >= budget:
            break
        other = trial.others[index]
        reason, other_cost = _judge_other(trial, other, preferences)
        if reason is not Reason.NONE and other.is_hard:
            return reason, cost
        cost += other.weight * other_cost
    return Reason.NONE, cost


@kernel
def _judge_ride(trial: Trial, profile: Profile, preferences: Preferences) -> tuple[Reason, float]:
    """Fill in the trial's places, and judge all that involves no moving car."""
    path = trial.path
    points = path.points
    last = profile.motions[len(trial.places) - 1]
    stop = last.distance + 0.5 * last.speed**2 / trial.context.tuning.max_deceleration
    if stop > min(path.clear, path.stop_line) + STOPPED:
        return (path.fault if path.clear < path.stop_line else Reason.NO_SPEED_PROFILE), 0.0
    wanted_stop = min(path.clear - preferences.steering_room, path.stop_line - _LINE_ROOM)
    last_lateral = points[0].curvature * profile.motions[0].speed ** 2
    inherited = max(trial.lateral_limit, RECOVERY_SLACK * abs(last_lateral))
    cost = peak_jerk = 0.0
    i = 0
    for k in range(len(trial.places)):
        motion = profile.motions[k]
        i, share = index_at(points, motion.distance, i)
        before, after = points[i], points[i + 1]
        lateral = lerp(before.curvature, after.curvature, share) * motion.speed**2
        if abs(lateral) > (inherited if k <= _RECOVERY_SLICES else _LATERAL_SHARE * trial.lateral_limit):
            return Reason.LATERAL_ACCELERATION, 0.0
        peak_jerk = max(peak_jerk, abs(lateral - last_lateral) / SLICE)
        last_lateral = lateral
        easy_stop = motion.distance + 0.5 * motion.speed**2 / preferences.approach_braking
        cost += _ROOM_WEIGHT * max(easy_stop - wanted_stop, 0.0) ** 2 / (1.0 + motion.speed)
        cost += _OVERSPEED_WEIGHT * max(motion.speed - path.top_speeds[i], 0.0) ** 2
        cost += _NEAR_MISS_WEIGHT * max(_LEAST_TIME_TO_BOX - path.headroom[i] / motion.speed, 0.0)
        place = trial.places[k]
        place.s, place.d = lerp(before.s, after.s, share), lerp(before.d, after.d, share)
        place.half_span = max(before.half_span, after.half_span)
        place.stretch = 1.0 / (1.0 + before.road_curvature * before.d)
        place.distance = motion.distance
        place.speed = motion.speed
    cost *= SLICE
    cost += preferences.discomfort_cost * (peak_jerk > _COMFORTABLE_LATERAL_JERK)
    cost += preferences.clearance_weight * max(preferences.obstacle_margin - points[i].room, 0.0)
    return Reason.NONE, cost


@kernel
def _is_in_lane(ego: EgoPlace, trial: Trial) -> bool:
    """Whether any of the ego is in the lane that the path enters."""
    lane = trial.context.road.lanes[trial.entered_lane]
    return abs(ego.d - lane.offset) < 0.5 * lane.width + ego.half_span


@kernel
def _is_contested(trial: Trial) -> bool:
    """Whether a car in the lane beyond could take the gap at the moment that the ego enters it."""
    context = trial.context
    lane_beyond = 2 * trial.entered_lane - context.start.lane
    k = 0
    while k < len(trial.places) - 1 and not _is_in_lane(trial.places[k], trial):
        k += 1
    ego = trial.places[k]
    for other in trial.others:
        car = other.places[k]
        if car.lane == lane_beyond and other.is_hard and other.is_aligned:
            rear_speed, front_speed = (ego.speed, car.speed) if car.s > ego.s else (car.speed, ego.speed)
            if _gap(ego, car, context) < trial.margin * merging_gap(rear_speed, front_speed, context.tuning):
                return True
    return False


@kernel
def _gap(ego: EgoPlace, car: Place, context: Context) -> float:
    """Between the bumpers, less the margin for uncertainty."""
    return abs(car.s - ego.s) * ego.stretch - car.half_length - car.margin - context.start.half_length


@kernel
def _judge_other(trial: Trial, other: Other, preferences: Preferences) -> tuple[Reason, float]:
    """One track. If its nose is behind the ego's centre when they first share a lane, it will brake for the ego."""
    context = trial.context
    takes_the_lane = other.signalled_lane == trial.entered_lane != NO_ENTRY and trial.margin > 0.0
    delay = usual_age(context.sensor) + context.start.lag
    has_met = False
    cost = 0.0
    for k in range(len(trial.places)):
        ego = trial.places[k]
        car = other.places[k]
        is_there = car.lane == trial.entered_lane
        is_entering = (takes_the_lane or is_there) and _is_in_lane(ego, trial)
        beside = abs(car.d - ego.d) - car.half_span - ego.half_span
        if beside > context.tuning.lateral_margin * min(k / _MARGIN_SLICES, 1.0) and not is_entering:
            continue
        gap = _gap(ego, car, context)
        if other.is_aligned and not has_met:
            # The ego meets a car that hugs the line before it is in that car's lane.
            if (is_entering or is_there) and _lacking_gap(ego, car, other, trial.margin, context) > 0.0:
                return (Reason.FRONT_GAP if car.s > ego.s else Reason.REAR_GAP), _SQUEEZE_COST
            if car.s + car.half_length < ego.s:
                return Reason.NONE, _SQUEEZE_COST * (gap < 0.0)
            if k < IMMINENT and not _can_stop_behind(trial, other, k):
                return Reason.FRONT_GAP, _SQUEEZE_COST
        has_met = True
        if gap < 0.0 and ego.speed > STOPPED:
            return Reason.COLLISION, _SQUEEZE_COST
        if car.s > ego.s and other.is_aligned:
            cost += _headway_cost(gap - delay * ego.speed, ego.speed, car.speed, preferences) * SLICE
    return Reason.NONE, cost


@kernel
def _headway_cost(gap: float, speed: float, lead_speed: float, preferences: Preferences) -> float:
    approach = 0.5 * max(speed - lead_speed, 0.0) ** 2 / preferences.approach_braking
    wanted = preferences.standstill_gap + preferences.time_headway * speed + approach
    return preferences.headway_weight * max(1.0 - gap / wanted, 0.0) ** 2


@kernel
def _lacking_gap(ego: EgoPlace, car: Place, other: Other, margin: float, context: Context) -> float:
    """How much shorter the gap to a car is than the safe gap for entering its lane."""
    tuning = context.tuning
    if car.s > ego.s:
        lost, slowest = unseen_braking(car.speed - other.speed_margin, other.age, tuning.others_deceleration)
        needed = front_gap(ego.speed, slowest, tuning, margin) + lost + ego.speed * context.start.lag
    else:
        fastest = max(car.speed, 0.0) + other.speed_margin + OTHERS_ACCELERATION * other.age
        needed = rear_gap(ego.speed, fastest, tuning, margin) + 0.5 * OTHERS_ACCELERATION * other.age**2
    return needed - _gap(ego, car, context)


@kernel
def _can_stop_behind(trial: Trial, other: Other, k: int) -> bool:
    """Whether an emergency stop after the reaction time still works, should a leader brake fully from slice k."""
    context = trial.context
    braking = context.tuning.others_deceleration
    car = other.places[k]
    later = trial.places[k + _REACTION_SLICES]
    lost, lead_speed = unseen_braking(car.speed - other.speed_margin, other.age, braking)
    lead_travel, lead_speed = advance(0.0, lead_speed, -braking, _REACTION_SLICES * SLICE)
    gap = _gap(trial.places[k], car, context) + lead_travel - (later.distance - trial.places[k].distance)
    needed = closing_distance(later.speed, context.tuning.emergency_deceleration, lead_speed, braking)
    return later.speed < STOPPED or gap - lost >= needed + later.speed * context.start.lag + _SPARE


@kernel
def merging_cost(trial: Trial, lane: int, preferences: Preferences) -> float:
    """For the gaps that the candidate just judged will lack in a lane that the ego waits to enter."""
    ego = trial.places[_MERGING_SLICE]
    ahead = behind = 0.0
    for other in trial.others:
        car = other.places[_MERGING_SLICE]
        if car.lane == lane and other.is_hard and other.is_aligned:
            lacking = min(_lacking_gap(ego, car, other, 1.0, trial.context), _MOST_LACKING)
            if car.s > ego.s:
                ahead = max(ahead, lacking)
            else:
                behind = max(behind, lacking)
    return preferences.merging_weight * (ahead + preferences.rear_share * behind)
