"""The default forecast: cars follow their lanes at their speed, or braking, and may be changing to the next."""

import math

from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, SLICES, Poses, Track
from planner.datatypes.scene_data import SensorData
from planner.datatypes.start import LOOK_BACK, Start, locate_near
from planner.geometry.frenet import Station, frame_at, is_straight, stretch, wrap
from planner.geometry.lanes import LaneRow, nearest_lane
from planner.geometry.road import RoadMap
from planner.prediction.tracking import TrackedCar, last_seen_at, sure_braking

_FOLLOWS_ROAD = math.cos(1.0)  # cosine of the largest angle to the road at which a car is following it
_LOOK_AHEAD = 0.8  # of sideways speed, in judging a lane change [s]
_WANDER = 0.3  # standard deviation of the drift of a car that keeps its lane [m]
_SETTLING_TIME = 0.3  # for which a car that keeps its lane goes on sideways [s]
_LONGEST_DRIFT = 0.4  # of a measurement's age, that counts on top of those two times [s]
_FINISHING_OFFSET = 0.3  # from which a car that heads for its lane's middle is finishing a change [m]
_FINISHING_SPEED = 0.3  # sideways, likewise [m/s]
_CHANGE_DENSITY = 0.01  # prior share of cars changing lane, per metre of drift
_SLOWEST_CHANGE = 1.0  # sideways [m/s]
_STEEPEST_SLOW_CHANGE = 0.3  # slope to which that speed may raise a slow car's
_STEEPEST_LATE_CHANGE = 0.75  # the same at full lock, where the ego would be late to see that
_CHANGE_STEEPENING = 1.2  # a change that has just begun gets steeper
_BRAKING_TIME = 1.6  # how long a car that is braking is expected to go on doing so [s]
_REVERSING_TIME = 1.0  # reversing cars are only making room, so they soon stop [s]
_NEGLIGIBLE = 0.02  # probability


class PredictionRequest(Struct):
    """What a predictor is asked, and its answer."""

    road: RoadMap
    start: Start
    sensor: SensorData
    cars: Rows[TrackedCar]
    tracks: Rows[Track]
    poses: Rows[Poses]


class _Motion(Record):
    """One hypothesis. The car moves along the road, and sideways by `slope` a metre until d is `goal`."""

    car: int
    s: float
    d: float
    angle: float
    """Of its body to the road."""
    speed: float
    """Along the road: negative if it is oncoming."""
    braking: float
    slope: float
    goal: float
    probability: float
    follows_road: bool


@separate_kernel
def follow_lanes(request: PredictionRequest, arena: Arena) -> None:
    """Answer a request for the cars that could come near the ego."""
    motions = new_rows(arena, _Motion, 2 * len(request.cars))
    count = 0
    for index in range(len(request.cars)):
        count += _hypothesise(motions[count], motions[count + 1], index, request)
    request.tracks = new_rows(arena, Track, count)
    request.poses = new_rows(arena, Poses, count)
    for i in range(count):
        car = request.cars[motions[i].car]
        body = car.body
        _describe(request.tracks[i], body, motions[i].probability, request.sensor)
        if motions[i].follows_road:
            age = request.sensor.latency + car.unseen_for
            _follow_road(request.poses[i], motions[i], body.speed, request.road.line, age)
        else:
            _carry_straight_on(request.poses[i], body, request.sensor.latency)


@kernel
def _hypothesise(keep: _Motion, change: _Motion, index: int, request: PredictionRequest) -> int:
    """Fill `keep`, and perhaps `change`, for one car. Returns how many of the two count."""
    car = request.cars[index]
    start = request.start
    keep.car = index
    x, y = last_seen_at(car)
    keep.s, keep.d = locate_near(request.road.line, start, x, y)
    keep.angle = wrap(car.body.heading - frame_at(request.road.line, keep.s).heading)
    along = math.cos(keep.angle)
    keep.follows_road = _is_beside_road(request.road.lanes, keep.d) and abs(along) > _FOLLOWS_ROAD
    is_within_reach = -LOOK_BACK < keep.s - start.s < start.reach + car.body.length
    if keep.follows_road and along > 0.0 and not is_within_reach:
        return 0
    # Only a leader's braking counts: to rely on anyone else's would be to hope.
    age = request.sensor.latency + car.unseen_for
    leads = along > 0.0 and keep.s + car.body.speed * age > start.s and car.body.speed > 0.0
    keep.braking = sure_braking(car, request.sensor.speed_sigma) if leads else 0.0
    keep.speed = car.body.speed * math.copysign(1.0, along)
    keep.slope = math.sin(keep.angle) if car.body.speed > 0.0 else 0.0
    keep.probability = 1.0
    if not keep.follows_road:
        return 1
    # With a late measurement there is no time to wait for a slow car's drift, so the slant of its body counts.
    lever = car.body.length if age > 0.0 else 0.0
    return _keep_or_change(keep, change, request.road.lanes, request.sensor, age, lever)


@kernel
def _is_beside_road(lanes: Rows[LaneRow], d: float) -> bool:
    rightmost = lanes[len(lanes) - 1]
    return rightmost.offset - rightmost.width < d < lanes[0].offset + lanes[0].width


@kernel
def change_probability(drift: float, sigma: float) -> float:
    """Bayes' rule between keeping the lane, with a normal drift, and leaving it, with any drift."""
    keeping = math.exp(-0.5 * (drift / sigma) ** 2) / (sigma * math.sqrt(2.0 * math.pi))
    return _CHANGE_DENSITY / (_CHANGE_DENSITY + keeping)


@kernel
def _keep_or_change(
    keep: _Motion, change: _Motion, lanes: Rows[LaneRow], sensor: SensorData, age: float, lever: float
) -> int:
    """Share the probability between staying in the nearest lane and moving to the one that the car drifts to."""
    lane = nearest_lane(lanes, keep.s, keep.d)
    offset = keep.d - lanes[lane].offset
    sideways = keep.slope * abs(keep.speed)
    if offset * sideways < 0.0 and abs(offset) > _FINISHING_OFFSET and abs(sideways) > _FINISHING_SPEED:
        keep.goal = lanes[lane].offset
        return 1
    catching_up = min(age, _LONGEST_DRIFT)
    keep.goal = keep.d + (catching_up + _SETTLING_TIME) * sideways
    look_ahead = _LOOK_AHEAD + catching_up
    drift = 0.5 * offset + look_ahead * sideways + lever * keep.slope
    neighbour = lane - 1 if drift > 0.0 else lane + 1
    if not 0 <= neighbour < len(lanes) or abs(keep.speed) < _SLOWEST_CHANGE:
        return 1
    noise = (0.5 * sensor.position_sigma) ** 2 + (
        (look_ahead * abs(keep.speed) + lever) * sensor.heading_sigma
    ) ** 2
    probability = change_probability(drift, math.sqrt(_WANDER**2 + noise))
    keep.probability = 1.0 - probability
    if probability < _NEGLIGIBLE:
        return 1
    is_sure = keep.probability < _NEGLIGIBLE
    changing = keep if is_sure else change
    copy_into(changing, keep)
    changing.probability = 1.0 if is_sure else probability
    changing.goal = lanes[neighbour].offset
    steepest = _STEEPEST_LATE_CHANGE if age > 0.0 else _STEEPEST_SLOW_CHANGE
    least_slope = min(_SLOWEST_CHANGE / abs(keep.speed), steepest)
    changing.slope = math.copysign(max(_CHANGE_STEEPENING * abs(keep.slope), least_slope), drift)
    return 1 if is_sure else 2


@kernel
def _describe(track: Track, body: Body, probability: float, sensor: SensorData) -> None:
    track.id = body.id
    track.length, track.width = body.length, body.width
    track.probability = probability
    track.position_sigma = sensor.position_sigma
    track.speed_sigma = sensor.speed_sigma


@kernel
def travel(speed: float, braking: float, t: float) -> tuple[float, float]:
    """Distance and speed after t, for a car that brakes for a while and then holds its speed."""
    if speed <= 0.0:
        return speed * min(t, _REVERSING_TIME), speed if t < _REVERSING_TIME else 0.0
    if braking <= 0.0:
        return speed * t, speed
    slowing = min(min(t, _BRAKING_TIME), speed / braking)
    final = max(speed - braking * slowing, 0.0)
    return 0.5 * (speed + final) * slowing + final * (t - slowing), final


@kernel
def _follow_road(poses: Poses, motion: _Motion, speed: float, line: Rows[Station], age: float) -> None:
    direction = 1.0 if abs(motion.angle) < 0.5 * math.pi else -1.0
    final_angle = 0.0 if direction > 0.0 else math.copysign(math.pi, motion.angle)
    forward = abs(math.cos(motion.angle))
    s, d = motion.s, motion.d
    driven = curvature = 0.0
    for k in range(SLICES):
        pose = poses[k]
        distance, pose.speed = travel(speed, motion.braking, age + k * SLICE)
        is_shifting = abs(motion.slope * distance) <= abs(motion.goal - motion.d)
        along = direction * (distance - driven) * (forward if is_shifting else 1.0)
        s += along if curvature == 0.0 else along / stretch(curvature, d)
        d = motion.d + motion.slope * distance if is_shifting else motion.goal
        at = frame_at(line, s)
        pose.x, pose.y = at.x - d * at.sin, at.y + d * at.cos
        pose.heading = at.heading + (motion.angle if is_shifting else final_angle)
        driven = distance
        curvature = at.curvature
        holds_speed = speed > 0.0 and (motion.braking <= 0.0 or age + k * SLICE >= _BRAKING_TIME)
        if is_straight(line) and holds_speed and (motion.slope == 0.0 or not is_shifting):
            _extrapolate(poses, k, direction * pose.speed * at.cos, direction * pose.speed * at.sin)
            return


@kernel
def _extrapolate(poses: Poses, last: int, x_speed: float, y_speed: float) -> None:
    """Fill the poses after `last` with uniform motion, which is far cheaper than following the line."""
    x, y = poses[last].x, poses[last].y
    heading, speed = poses[last].heading, poses[last].speed
    for k in range(last + 1, SLICES):
        x += x_speed * SLICE
        y += y_speed * SLICE
        pose = poses[k]
        pose.x, pose.y = x, y
        pose.heading = heading
        pose.speed = speed


@kernel
def _carry_straight_on(poses: Poses, body: Body, latency: float) -> None:
    cos, sin = math.cos(body.heading), math.sin(body.heading)
    for k in range(SLICES):
        pose = poses[k]
        distance, pose.speed = travel(body.speed, 0.0, latency + k * SLICE)
        pose.x, pose.y = body.x + distance * cos, body.y + distance * sin
        pose.heading = body.heading
