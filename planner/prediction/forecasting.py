"""The predictor. Each car is matched to lanes, keeps its lane or changes it, and is followed through every fork."""

import math

from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import HORIZON, SLICES, Poses, Track
from planner.datatypes.scene_data import SensorData
from planner.datatypes.start import LOOK_BACK, Start, locate_near
from planner.geometry.frenet import frame_at, wrap
from planner.geometry.lane_graph import LaneGraph, cross_section, nearest_middle
from planner.geometry.lanes import LaneRow
from planner.geometry.trigonometry import cos_sin
from planner.prediction.cut_ins import (
    add_blind_cut_in,
    next_connection,
    split_off_cut_in,
    unseen_cut_in_chance,
)
from planner.prediction.hypothesis import ACCELERATION_TIME, OWN_ROAD, Motion, PredictionRequest
from planner.prediction.lane_choice import keep_or_change, steer_for_middle
from planner.prediction.matching import match_lanes
from planner.prediction.rollout import carry_straight_on, roll_out
from planner.prediction.tracking import TrackedCar, last_seen_at, sure_acceleration
from planner.prediction.wrecks import allow_for_reversing, form_queues, slide
from planner.prediction.yielding import brake_for

_FOLLOWS_ROAD = math.cos(1.0)  # cosine of the largest angle to the road at which a car is following it
_MOST_MATCHES = 6  # of one car
_MOST_MOTIONS = 4 * _MOST_MATCHES  # as it may keep or change its lane, and hold its speed or pull away
_MOST_GUESSES = 2  # that reckless driving adds to those
_SLOW = 0.75  # share of the speed limit below which a car may pull away
_GAP_TO_EGO = 1.5  # that a yielding driver leaves [m]
_SAME_PLACE = 1.5  # hypotheses that never part by more are one [m]


class _Scratch(Struct):
    """For one car at a time."""

    place: Motion
    """The car on the ego's road."""
    matches: Rows[Motion]
    motions: Rows[Motion]
    lanes: Rows[LaneRow]
    poses: Poses
    ego: Body
    connection: float


@separate_kernel
def forecast_cars(request: PredictionRequest, arena: Arena) -> None:
    """Answer a request for the cars that could come near the ego."""
    graph = request.road.graph
    scratch = _new_scratch(request, arena)
    most = len(request.cars) * (_MOST_MOTIONS + _MOST_GUESSES if len(graph.lanes) > 0 else 2)
    tracks = new_rows(arena, Track, most)
    poses = new_rows(arena, Poses, most)
    count = 0
    for car in request.cars:
        if _place_on_road(scratch.place, car, request):
            count += _forecast_car(tracks[count:], poses[count:], car, request, scratch)
    request.tracks = tracks[:count]
    request.poses = poses[:count]
    if graph.conduct.is_reckless:
        form_queues(request.poses, request.tracks, request.cars, arena)


@kernel
def _new_scratch(request: PredictionRequest, arena: Arena) -> _Scratch:
    scratch = new(arena, _Scratch)
    scratch.place = new(arena, Motion)
    scratch.matches = new_rows(arena, Motion, _MOST_MATCHES)
    clear(scratch.matches)
    scratch.motions = new_rows(arena, Motion, _MOST_MOTIONS)
    scratch.lanes = new_rows(arena, LaneRow, 3)
    scratch.poses = new(arena, Poses)
    scratch.ego = new(arena, Body)
    _read_body(scratch.ego, request.start)
    if request.road.graph.conduct.is_reckless:
        scratch.connection = next_connection(scratch.matches, scratch.ego, request)
    return scratch


@kernel
def _read_body(body: Body, start: Start) -> None:
    body.x, body.y = start.x, start.y
    body.heading = start.heading
    body.speed = start.speed
    body.length = 2.0 * start.half_length


@kernel
def _place_on_road(place: Motion, car: TrackedCar, request: PredictionRequest) -> bool:
    """Fill in where a car is on the ego's road, and say whether it could come near the ego."""
    road = request.road
    start = request.start
    x, y = last_seen_at(car)
    place.node = OWN_ROAD
    place.s, place.d = locate_near(road.line, start, x, y)
    frame = frame_at(road.line, place.s)
    place.curvature = frame.curvature
    place.angle = wrap(car.body.heading - frame.heading)
    place.forward, sin = cos_sin(place.angle)
    place.speed = car.body.speed * math.copysign(1.0, place.forward)
    place.slope = sin if car.body.speed > 0.0 else 0.0
    place.probability = 1.0
    is_within_reach = -LOOK_BACK < place.s - start.s < start.reach + car.body.length
    return is_within_reach or not _goes_egos_way(place, road.lanes)


@kernel
def _follows_road(place: Motion, lanes: Rows[LaneRow]) -> bool:
    is_beside = lanes[-1].offset - lanes[-1].width < place.d < lanes[0].offset + lanes[0].width
    return is_beside and abs(place.forward) > _FOLLOWS_ROAD


@kernel
def _goes_egos_way(place: Motion, lanes: Rows[LaneRow]) -> bool:
    return _follows_road(place, lanes) and place.forward > 0.0


@kernel
def _forecast_car(
    tracks: Rows[Track], poses: Rows[Poses], car: TrackedCar, request: PredictionRequest, scratch: _Scratch
) -> int:
    """Fill `tracks` and `poses` with the hypotheses about one car, and return their number."""
    body = car.body
    sensor = request.sensor
    conduct = request.road.graph.conduct
    _describe(tracks[0], body, 1.0, sensor)
    if car.is_wreck:
        slide(tracks[0], poses[0], body)
        return 1
    motions = scratch.motions
    count = _hypothesise(motions, car, request, scratch)
    if count == 0:
        carry_straight_on(poses[0], body, sensor.latency)
        count = 1
    else:
        count = roll_out(poses, motions, count, request.road, body, sensor.latency + car.unseen_for)
        for i in range(count):
            if motions[i].meets_fork and body.speed < conduct.yielding_speed:
                brake_for(poses[i], body.length, scratch.ego, _GAP_TO_EGO, scratch.poses)
        if motions[0].node != OWN_ROAD:
            count = _merge_alike(poses, motions[:count])
        for i in range(count):
            _describe(tracks[i], body, min(motions[i].probability, 1.0), sensor)
    if conduct.is_reckless:
        count = allow_for_reversing(tracks, poses, count, car, request.start)
        count = add_blind_cut_in(tracks, poses, count, scratch.place, scratch.connection, request)
    return count


@kernel
def _hypothesise(
    motions: Rows[Motion], car: TrackedCar, request: PredictionRequest, scratch: _Scratch
) -> int:
    """Start `motions` on the lanes that a car may be driving along. Returns their number: 0 if it follows none."""
    road = request.road
    place = scratch.place
    acceleration = _acceleration_of(car, place, request)
    count = 0
    if len(road.graph.lanes) > 0:
        x, y = last_seen_at(car)
        for match in scratch.matches[: match_lanes(scratch.matches, road.graph, car.body, x, y)]:
            added = _choose_lanes(motions[count:], match, acceleration, car, request, scratch)
            count += _enter_junction(motions[count:], added, road.graph)
    if count == 0 and _follows_road(place, road.lanes):
        return _choose_lanes(motions, place, acceleration, car, request, scratch)
    return count


@kernel
def _acceleration_of(car: TrackedCar, place: Motion, request: PredictionRequest) -> float:
    """As much of a car's acceleration as can be counted on."""
    acceleration = sure_acceleration(car, request.sensor.speed_sigma)
    if request.road.graph.conduct.keeps_acceleration:
        return acceleration
    # Only a leader's braking counts: to rely on anyone else's would be to hope.
    is_ahead = place.s + car.body.speed * (request.sensor.latency + car.unseen_for) > request.start.s
    return min(acceleration, 0.0) if is_ahead and _goes_egos_way(place, request.road.lanes) else 0.0


@kernel
def _choose_lanes(
    motions: Rows[Motion],
    match: Motion,
    acceleration: float,
    car: TrackedCar,
    request: PredictionRequest,
    scratch: _Scratch,
) -> int:
    """Start one or two of `motions` from a match, each with a lane to go to. Returns their number."""
    keep, change = motions[0], motions[1]
    copy_into(keep, match)
    keep.forward = abs(match.forward)
    keep.acceleration = acceleration
    keep.duration = ACCELERATION_TIME
    road = request.road
    place = scratch.place
    lanes = road.lanes
    if keep.node != OWN_ROAD:
        lanes = cross_section(scratch.lanes, road.graph, road.graph.lanes[keep.node])
    count = keep_or_change(keep, change, lanes, car, request.sensor)
    age = request.sensor.latency + car.unseen_for
    is_unseen_neighbour = car.unseen_for > 0.0 and _follows_road(place, road.lanes)
    chance = unseen_cut_in_chance(place, car.body.length, request, age) if is_unseen_neighbour else 0.0
    if chance > 0.0:
        keep.probability = match.probability
        split_off_cut_in(keep, change, road.lanes[request.start.lane].offset - place.d, chance)
        return 2
    return count


@kernel
def _enter_junction(motions: Rows[Motion], count: int, graph: LaneGraph) -> int:
    """In a junction a car steers for its lane's middle, and a slow one may pull away. Returns the new `count`."""
    if motions[0].speed < 0.0:
        return count
    lane = graph.lanes[motions[0].node]
    for motion in motions[:count]:
        middle = nearest_middle(graph, lane, motion.goal)
        if motion.goal != middle and (lane.at_fork or abs(motion.goal - middle) > 0.5 * lane.width):
            steer_for_middle(motion, middle)
    # The gain fades as the car speeds up, so that no forecast jumps.
    gain = lane.speed_limit - motions[0].speed / _SLOW
    if not (lane.at_fork and graph.conduct.pull_away > 0.0 and gain > 0.0):
        return count
    for i in range(count):
        motions[i].probability *= 0.5
        pulling = motions[count + i]
        copy_into(pulling, motions[i])
        pulling.acceleration = graph.conduct.pull_away
        pulling.duration = min(gain / graph.conduct.pull_away, HORIZON)
    return 2 * count


@kernel
def _merge_alike(poses: Rows[Poses], motions: Rows[Motion]) -> int:
    """Pool the hypotheses of the same motion, as on both sides of a lane connection. Returns how many stay.

    Each has the poses of the likelier one, and only its probability is up to date.
    """
    kept = 0
    for i in range(len(motions)):
        twin = 0
        while twin < kept and not _are_alike(poses[twin], poses[i]):
            twin += 1
        pooled = motions[twin].probability if twin < kept else 0.0
        if motions[i].probability > pooled and twin != i:
            poses[twin] = poses[i]
        motions[twin].probability = pooled + motions[i].probability
        kept = max(kept, twin + 1)
    return kept


@kernel
def _are_alike(first: Poses, second: Poses) -> bool:
    for k in range(SLICES - 1, -1, -1):  # most part ways by the end
        if (first[k].x - second[k].x) ** 2 + (first[k].y - second[k].y) ** 2 > _SAME_PLACE**2:
            return False
    return True


@kernel
def _describe(track: Track, body: Body, probability: float, sensor: SensorData) -> None:
    track.id = body.id
    track.length, track.width = body.length, body.width
    track.probability = probability
    track.position_sigma = sensor.position_sigma
    track.speed_sigma = sensor.speed_sigma
