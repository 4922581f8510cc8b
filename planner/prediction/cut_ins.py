"""Cut-ins that a car gives no sign of: while the sensor misses it, or where its driver cannot see the ego."""

import math

from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, Poses, Track
from planner.geometry.lanes import nearest_lane
from planner.prediction.hypothesis import GUESS, Motion, PredictionRequest
from planner.prediction.lane_choice import SLOWEST_CHANGE, STEEPEST_CHANGE
from planner.prediction.matching import match_lanes
from planner.prediction.relevance import ALIGNED, STANDING
from planner.prediction.tracking import OUTLIER, usual_age

UNSEEN_CUT_IN = 0.3
"""The probability that a missed car has cut in, which is over the default risk."""
_CUT_IN_HEADWAY = 1.0  # that a car which cuts in leaves the ego [s]
_OWN_BRAKING = 8.0  # with which the ego can then stop behind it [m/s²]
_CUT_IN_BRAKING = 6.0  # of that car [m/s²]
_CUT_IN_SPEED = 3.0  # sideways [m/s]
_BLIND_REACH = 20.0  # past a connection; a cut-in further on leaves time to brake [m]
_LIKELY = 0.5  # only a hypothesis above this probability gets a blind cut-in


@kernel
def unseen_cut_in_chance(place: Motion, length: float, request: PredictionRequest, age: float) -> float:
    """The probability that a missed car at this place on the road has cut in.

    It counts once the misses have used up the time that such a car would leave, and as a mere cost a cycle sooner.
    The lag takes some of that time, and so does shedding the speed that the ego has gained since. A sensor that is
    always so late is left to `slow_for_the_unseen`.
    """
    start = request.start
    time_left = _CUT_IN_HEADWAY + 1e-9 - start.lag
    shedding = max(start.acceleration, 0.0) * _CUT_IN_HEADWAY / _OWN_BRAKING
    if not usual_age(request.sensor) <= time_left < age + shedding + SLICE or place.speed < SLOWEST_CHANGE:
        return 0.0
    gap = place.s + place.speed * age - start.s - start.half_length - 0.5 * length
    widest_since = gap + max(start.speed - place.speed, 0.0) * age
    is_in_next_lane = abs(nearest_lane(request.road.lanes, place.s, place.d) - start.lane) == 1
    if not (is_in_next_lane and gap > 0.0 and widest_since > _avoidable_gap(request, place.speed, age)):
        return 0.0
    return UNSEEN_CUT_IN if time_left < age + shedding else GUESS


@kernel
def _avoidable_gap(request: PredictionRequest, speed: float, age: float) -> float:
    """The least gap into which a car of this measured speed may have cut in, `age` ago or since [m]."""
    own_speed = request.start.speed - max(request.start.acceleration, 0.0) * age
    fastest = speed + OUTLIER * request.sensor.speed_sigma
    braking = 0.5 * own_speed**2 / _OWN_BRAKING - 0.5 * fastest**2 / _CUT_IN_BRAKING
    return _CUT_IN_HEADWAY * own_speed + max(braking, 0.0)


@kernel
def split_off_cut_in(keep: Motion, change: Motion, left: float, chance: float) -> None:
    """Make `change` a cut-in to the offset `left` of `keep`, which stays the likelier of the two."""
    copy_into(change, keep)
    change.probability *= chance
    keep.probability -= change.probability
    change.goal = keep.d + left
    change.slope = math.copysign(min(_CUT_IN_SPEED / keep.speed, STEEPEST_CHANGE), left)


@kernel
def next_connection(matches: Rows[Motion], ego: Body, request: PredictionRequest) -> float:
    """The station at which the ego's lane leads into another; −∞ if it does not. `matches` is scratch."""
    graph = request.road.graph
    station = -math.inf
    most = 0.0
    for match in matches[: match_lanes(matches, graph, ego, ego.x, ego.y)]:
        lane = graph.lanes[match.node]
        if (
            lane.end_successor > lane.first_successor
            and 0.0 <= match.s < lane.length
            and match.probability > most
        ):
            most = match.probability
            station = request.start.s + lane.length - match.s
    return station


@kernel
def add_blind_cut_in(
    tracks: Rows[Track],
    poses: Rows[Poses],
    count: int,
    place: Motion,
    connection: float,
    request: PredictionRequest,
) -> int:
    """Append to a car's `count` hypotheses that it takes the ego's lane past a `connection`. Returns their number.

    highway-env's drivers cannot see across one. Those that can still cut in there.
    """
    start = request.start
    lanes = request.road.lanes
    is_near = start.s < place.s < connection + _BLIND_REACH
    is_in_next_lane = len(lanes) > 1 and 0.5 < abs(start.d - place.d) / lanes[0].width < 1.5
    if not (is_near and is_in_next_lane and place.speed > STANDING and math.cos(place.angle) > ALIGNED):
        return count
    for i in range(count):
        if tracks[i].probability > _LIKELY:
            tracks[count] = tracks[i]
            tracks[count].probability = GUESS
            tracks[i].probability -= GUESS
            poses[count] = poses[i]
            _shift_after(poses[count], connection - place.s, start.d - place.d)
            return count + 1
    return count


@kernel
def _shift_after(poses: Poses, distance: float, left: float) -> None:
    """Move the poses that lie beyond `distance` to the `left` [m]."""
    travelled = 0.0
    for pose in poses:
        travelled += pose.speed * SLICE
        if travelled > distance:
            pose.x -= left * math.sin(pose.heading)
            pose.y += left * math.cos(pose.heading)
