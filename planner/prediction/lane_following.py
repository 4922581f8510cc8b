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
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import LaneRow, nearest_lane
from planner.geometry.road import RoadMap
from planner.prediction.tracking import FULL_LOCK, TrackedCar, last_seen_at, sure_braking, usual_age

_FOLLOWS_ROAD = math.cos(1.0)  # cosine of the largest angle to the road at which a car is following it
_LOOK_AHEAD = 0.8  # of sideways speed, in judging a lane change [s]
_WANDER = 0.3  # standard deviation of the drift of a car that keeps its lane [m]
_SETTLING_TIME = 0.3  # for which a car that keeps its lane goes on sideways [s]
_LONGEST_DRIFT = 0.4  # of a measurement's age, that counts on top of those two times [s]
_FINISHING_OFFSET = 0.3  # from which a car that heads for its lane's middle is finishing a change [m]
_FINISHING_SPEED = 0.3  # sideways, likewise [m/s]
_CHANGE_DENSITY = 0.01  # prior share of cars changing lane, per metre of drift
_SLOWEST_CHANGE = 1.0  # sideways; a car that is slower than this keeps its lane, unless it swerves [m/s]
_STEEPEST_SLOW_CHANGE = 0.3  # slope to which that speed may raise a slow car's
_STEEPEST_LATE_CHANGE = 0.75  # the same at full lock, where the ego would be late to see that
_STEEPEST_SWERVE = 1.5  # the same for a car that swerves: twice that, as it may pull away too
_STEEPEST_COURSE = 1.2  # of its centre to the road [rad]
_SWERVE_ANGLE = 0.25 * math.pi  # to the road, up to which such a car turns [rad]
_HARD_STEERING = 0.5 * FULL_LOCK  # share of its speed from which a car's sideslip is a swerve
_STEEP = 0.6  # slope from which a car swerves though it has ceased to steer
_STRAIGHT = 0.2  # a car whose nose is less far to the side of its tail has straightened up [m]
_CHANGE_STEEPENING = 1.2  # a change that has just begun gets steeper
_FAIR_HEADWAY = 1.0  # that a car which cuts in leaves the ego [s]
_FAIR_OWN_BRAKING = 8.0  # with which the ego can then stop behind it [m/s²]
_FAIR_BRAKING = 6.0  # of that car [m/s²]
_SPEED_DOUBT = 3.0  # standard deviations
_CUT_IN_SPEED = 3.0  # sideways [m/s]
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
    turning: float
    """Growth of that angle while the car swerves, until its body points along `slope` [rad/m]."""
    speed: float
    """Along the road: negative if it is oncoming."""
    braking: float
    forward: float
    """Share of its way that is along the road, while it moves sideways."""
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
            _follow_road(request.poses[i], motions[i], body, request.road.line, age)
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
    frame = frame_at(request.road.line, keep.s)
    keep.angle = wrap(car.body.heading - frame.heading)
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
    keep.forward = abs(along)
    keep.turning = 0.0
    keep.probability = 1.0
    if not keep.follows_road:
        return 1
    steering = _steering(car, frame.curvature, request.sensor.speed_sigma) if along > 0.0 else 0.0
    count = _keep_or_change(keep, change, request, age, steering)
    if car.unseen_for > 0.0 and _may_have_cut_in(keep, request, age):
        keep.probability = 0.5
        copy_into(change, keep)
        change.goal = request.road.lanes[start.lane].offset
        slope = min(_CUT_IN_SPEED / keep.speed, _STEEPEST_LATE_CHANGE)
        change.slope = math.copysign(slope, change.goal - keep.d)
        return 2
    return count


@kernel
def _may_have_cut_in(keep: _Motion, request: PredictionRequest, age: float) -> bool:
    """Whether a run of misses has used up the time that a car in the next lane would leave if it cut in.

    The ego cannot then wait to see it again. The lag takes some of that time, and so does shedding the speed that
    the ego has gained since. A sensor that is always so late is left to `slow_for_the_unseen`.
    """
    start = request.start
    time_left = _FAIR_HEADWAY + 1e-9 - start.lag
    shedding = max(start.acceleration, 0.0) * _FAIR_HEADWAY / _FAIR_OWN_BRAKING
    if not usual_age(request.sensor) <= time_left < age + shedding or keep.speed < _SLOWEST_CHANGE:
        return False
    gap = keep.s + keep.speed * age - start.s - start.half_length - 0.5 * request.cars[keep.car].body.length
    widest_since = gap + max(start.speed - keep.speed, 0.0) * age
    is_in_next_lane = abs(nearest_lane(request.road.lanes, keep.s, keep.d) - start.lane) == 1
    return is_in_next_lane and gap > 0.0 and widest_since > _fair_gap(request, keep.speed, age)


@kernel
def _fair_gap(request: PredictionRequest, speed: float, age: float) -> float:
    """The least gap into which a car of this measured speed may have cut in, `age` ago or since [m]."""
    own_speed = request.start.speed - max(request.start.acceleration, 0.0) * age
    fastest = speed + _SPEED_DOUBT * request.sensor.speed_sigma
    braking = 0.5 * own_speed**2 / _FAIR_OWN_BRAKING - 0.5 * fastest**2 / _FAIR_BRAKING
    return _FAIR_HEADWAY * own_speed + max(braking, 0.0)


@kernel
def _steering(car: TrackedCar, curvature: float, speed_sigma: float) -> float:
    """A car's sideslip as a share of its speed, less what the road's bend takes. Positive to the left."""
    speed = car.body.speed
    if car.sideslip == 0.0 or speed <= 0.0:
        return 0.0
    sideslip = car.sideslip - 0.5 * car.body.length * curvature * speed
    slowest = max(speed - speed_sigma, 0.5 * speed)  # or noise would hide how hard a crawling car steers
    return clamp(sideslip / slowest, -FULL_LOCK, FULL_LOCK)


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
    keep: _Motion, change: _Motion, request: PredictionRequest, age: float, steering: float
) -> int:
    """Share the probability between staying in the nearest lane and moving to the one that the car drifts to."""
    lanes = request.road.lanes
    sensor = request.sensor
    length = request.cars[keep.car].body.length
    lane = nearest_lane(lanes, keep.s, keep.d)
    offset = keep.d - lanes[lane].offset
    sideways = keep.slope * abs(keep.speed)
    # A crawling car hardly drifts before its nose is in the next lane. What shows is how it steers and points.
    swerves = _swerves(keep.slope, steering)
    to_middle = -offset * math.copysign(1.0, keep.slope)
    if swerves and to_middle > _FINISHING_OFFSET + 2.0 * sensor.position_sigma:
        keep.goal = lanes[lane].offset
        _swerve(keep, steering, length)
        return 1
    if _is_finishing(offset, sideways, steering, sensor.position_sigma):
        keep.goal = lanes[lane].offset
        return 1
    catching_up = min(age, _LONGEST_DRIFT)
    keep.goal = keep.d + (catching_up + _SETTLING_TIME) * sideways
    look_ahead = _LOOK_AHEAD + catching_up
    # With a late measurement there is no time to wait for a slow car's drift, so the slant of its body counts.
    lever = length if age > 0.0 else 0.0
    drift = 0.5 * offset + look_ahead * sideways + lever * keep.slope
    if swerves:
        drift = math.copysign(lanes[lane].width, keep.slope)
    neighbour = lane - 1 if drift > 0.0 else lane + 1
    if not 0 <= neighbour < len(lanes) or (abs(keep.speed) < _SLOWEST_CHANGE and not swerves):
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
    if swerves:
        _swerve(changing, steering, length)
    else:
        _steepen(changing, _STEEPEST_LATE_CHANGE if age > 0.0 else _STEEPEST_SLOW_CHANGE)
    return 1 if is_sure else 2


@kernel
def _swerve(motion: _Motion, steering: float, length: float) -> None:
    """Let a car go on turning as it steers, on its way to the goal. Its centre moves askew to its body."""
    _steepen(motion, _STEEPEST_SWERVE)
    course = min(abs(motion.angle + math.asin(steering)), _STEEPEST_COURSE)
    motion.slope = math.copysign(max(abs(motion.slope), math.sin(course)), motion.slope)
    motion.forward = min(motion.forward, math.cos(course))
    motion.turning = 2.0 * steering / length


@kernel
def _steepen(motion: _Motion, steepest: float) -> None:
    """Give a car the slope of a lane change towards its goal. The slower it is, the steeper that is."""
    least = min(_SLOWEST_CHANGE / abs(motion.speed), steepest)
    motion.slope = math.copysign(max(_CHANGE_STEEPENING * abs(motion.slope), least), motion.goal - motion.d)


@kernel
def _is_finishing(offset: float, sideways: float, steering: float, sigma: float) -> bool:
    """Whether a car is on the last part of a change: it heads for its lane's middle, from some way off.

    Noise may hide that last way. A car that straightens up there is arriving too, and not setting out.
    """
    if abs(sideways) <= _FINISHING_SPEED:
        return False
    to_go = -offset * math.copysign(1.0, sideways)
    is_straightening = sigma > 0.0 and steering * sideways < 0.0
    return to_go > (-min(sigma, _FINISHING_OFFSET) if is_straightening else _FINISHING_OFFSET)


@kernel
def _swerves(slope: float, steering: float) -> bool:
    """Whether a car steers hard the way that it points, or points steeply."""
    return abs(slope) > _STEEP or (slope != 0.0 and math.copysign(1.0, slope) * steering > _HARD_STEERING)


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
def _follow_road(poses: Poses, motion: _Motion, body: Body, line: Rows[Station], age: float) -> None:
    speed = body.speed
    direction = 1.0 if abs(motion.angle) < 0.5 * math.pi else -1.0
    final_angle = 0.0 if direction > 0.0 else math.copysign(math.pi, motion.angle)
    s, d = motion.s, motion.d
    driven = curvature = 0.0
    for k in range(SLICES):
        pose = poses[k]
        distance, pose.speed = travel(speed, motion.braking, age + k * SLICE)
        is_shifting = abs(motion.slope * distance) <= abs(motion.goal - motion.d)
        along = direction * (distance - driven) * (motion.forward if is_shifting else 1.0)
        s += along if curvature == 0.0 else along / stretch(curvature, d)
        d = motion.d + motion.slope * distance if is_shifting else motion.goal
        at = frame_at(line, s)
        pose.x, pose.y = at.x - d * at.sin, at.y + d * at.cos
        slant = 0.0 if is_shifting or direction < 0.0 else _slant_left(motion, distance, body.length)
        pose.heading = at.heading + (_angle_after(motion, distance) if is_shifting else final_angle + slant)
        driven = distance
        curvature = at.curvature
        holds_speed = speed > 0.0 and (motion.braking <= 0.0 or age + k * SLICE >= _BRAKING_TIME)
        if is_straight(line) and holds_speed and (motion.slope == 0.0 or not is_shifting) and slant == 0.0:
            _extrapolate(poses, k, direction * pose.speed * at.cos, direction * pose.speed * at.sin)
            return


@kernel
def _angle_after(motion: _Motion, distance: float) -> float:
    """Of the body to the road, when a car that is shifting has driven so far."""
    if motion.turning == 0.0:
        return motion.angle
    most = max(abs(motion.angle), min(abs(motion.slope), _SWERVE_ANGLE))
    return clamp(motion.angle + motion.turning * distance, -most, most)


@kernel
def _slant_left(motion: _Motion, distance: float, length: float) -> float:
    """The angle of a car whose centre has got to its goal. Its tail trails, so a truck is slow to straighten."""
    shift = abs((motion.goal - motion.d) / motion.slope)
    slant = _angle_after(motion, shift) * math.exp(-2.0 * (distance - shift) / length)
    return slant if abs(slant) * length > _STRAIGHT else 0.0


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
