"""The default forecast: cars follow their lanes at their speed, or braking, and may be changing to the next."""

import math

import numpy as np

from planner.core.jit import Record, Records, lean, record
from planner.datatypes.plan import Forecast
from planner.datatypes.records import POSE, SLICE, SLICES, TRACK
from planner.geometry.frenet import frame_at, stretch, wrap
from planner.geometry.lanes import nearest_lane
from planner.start import LOOK_BACK, locate_near
from planner.tracking import acceleration_sigma

MOTION = record("s d angle speed braking slope goal probability", "agent follows_road")
"""One hypothesis. The car moves along the road at `speed` (negative if oncoming), `braking` at first, and
sideways by `slope` a metre until its offset is `goal`. Its body starts at `angle` to the road."""

_CROSSING = 1.0  # a car at a larger angle to the road is not following it [rad]
_LOOK_AHEAD = 0.8  # of sideways speed, in judging a lane change [s]
_WANDER = 0.3  # standard deviation of the drift of a car that keeps its lane [m]
_CHANGE_DENSITY = 0.01  # prior share of cars changing lane, per metre of drift
_SLOWEST_CHANGE = 1.0  # sideways [m/s]
_BRAKING_TIME = 1.6  # how long a car that is braking is expected to go on doing so [s]
_NEGLIGIBLE = 0.02  # probability


def predict(agents: Records, line: Records, lanes: Records, start: Record) -> Forecast:
    """Forecast the cars that could come near the ego, from a TRACKED array."""
    motions = np.empty(2 * len(agents), MOTION)
    count = _hypothesise(motions, agents, line, lanes, start)
    tracks, poses = np.empty(count, TRACK), np.empty((count, SLICES), POSE)
    _roll_out(tracks, poses, motions, agents, line, start)
    return Forecast(tracks, poses)


@lean
def change_probability(drift: float, sigma: float) -> float:
    """Bayes' rule between keeping the lane, with a normal drift, and leaving it, with any drift."""
    keeping = math.exp(-0.5 * (drift / sigma) ** 2) / (sigma * math.sqrt(2.0 * math.pi))
    return _CHANGE_DENSITY / (_CHANGE_DENSITY + keeping)


@lean
def _keep_or_change(keep: Record, change: Record, lanes: Records, start: Record) -> None:
    """Share the probability between staying in the nearest lane and moving to the one that the car drifts to."""
    lane = nearest_lane(lanes, keep.s, keep.d)
    offset, sideways = keep.d - lanes[lane].offset, keep.slope * abs(keep.speed)
    keep.goal, keep.probability, change.probability = keep.d + 0.3 * sideways, 1.0, 0.0
    if offset * sideways < 0.0 and abs(offset) > 0.3 and abs(sideways) > 0.3:
        keep.goal = lanes[lane].offset  # it is finishing a change
        return
    drift = 0.5 * offset + _LOOK_AHEAD * sideways
    neighbour = lane - 1 if drift > 0.0 else lane + 1
    if not 0 <= neighbour < len(lanes) or abs(keep.speed) < _SLOWEST_CHANGE:
        return
    noise = (0.5 * start.position_sigma) ** 2 + (_LOOK_AHEAD * keep.speed * start.heading_sigma) ** 2
    change.probability = change_probability(drift, math.sqrt(_WANDER**2 + noise))
    keep.probability = 1.0 - change.probability
    change.goal = lanes[neighbour].offset
    change.slope = math.copysign(
        max(1.2 * abs(keep.slope), min(_SLOWEST_CHANGE / abs(keep.speed), 0.3)), drift
    )


@lean
def _hypothesise(motions: Records, agents: Records, line: Records, lanes: Records, start: Record) -> int:
    count, rightmost = 0, lanes[len(lanes) - 1]
    for index in range(len(agents)):
        agent, keep, change = agents[index], motions[count], motions[count + 1]
        s, d = locate_near(line, start, agent.x, agent.y)
        angle = wrap(agent.heading - frame_at(line, s).heading)
        along = math.cos(angle)
        beside_road = rightmost.offset - rightmost.width < d < lanes[0].offset + lanes[0].width
        follows_road = beside_road and abs(along) > math.cos(_CROSSING)
        if follows_road and along > 0.0 and not -LOOK_BACK < s - start.s < start.reach + agent.length:
            continue
        # Only a leader's braking counts: to rely on anyone else's would be to hope.
        leads = along > 0.0 and s > start.s and agent.speed > 0.0
        braking = (
            max(-agent.acceleration - 2.0 * acceleration_sigma(start.speed_sigma), 0.0) if leads else 0.0
        )
        for motion in (keep, change):
            motion.braking = braking
            motion.agent, motion.follows_road, motion.s, motion.d = index, follows_road, s, d
            motion.angle, motion.speed = angle, agent.speed * math.copysign(1.0, along)
            motion.slope, motion.probability = math.sin(angle) if agent.speed > 0.0 else 0.0, 0.0
        keep.probability = 1.0
        if follows_road:
            _keep_or_change(keep, change, lanes, start)
        if keep.probability < _NEGLIGIBLE:
            keep.goal, keep.slope, keep.probability = change.goal, change.slope, 1.0
        elif change.probability >= _NEGLIGIBLE:
            count += 1
        count += 1
    return count


@lean
def travel(speed: float, braking: float, t: float) -> tuple[float, float]:
    """Distance and speed after t. Reversing cars are only making room, so they soon stop."""
    if speed <= 0.0:
        return speed * min(t, 1.0), speed if t < 1.0 else 0.0
    if braking <= 0.0:
        return speed * t, speed
    slowing = min(t, _BRAKING_TIME, speed / braking)
    final = max(speed - braking * slowing, 0.0)
    return 0.5 * (speed + final) * slowing + final * (t - slowing), final


@lean
def _follow_road(poses: Records, motion: Record, agent: Record, line: Records, latency: float) -> None:
    direction = 1.0 if abs(motion.angle) < 0.5 * math.pi else -1.0
    aligned = 0.0 if direction > 0.0 else math.copysign(math.pi, motion.angle)
    forward = abs(math.cos(motion.angle))
    s, d, done, curvature = motion.s, motion.d, 0.0, 0.0
    for k in range(SLICES):
        distance, speed = travel(agent.speed, motion.braking, latency + k * SLICE)
        step, done = distance - done, distance
        shifting = abs(motion.slope * done) <= abs(motion.goal - motion.d)
        along = direction * step * (forward if shifting else 1.0)
        s += along if curvature == 0.0 else along / stretch(curvature, d)
        d = motion.d + motion.slope * done if shifting else motion.goal
        at, pose = frame_at(line, s), poses[k]
        pose.x, pose.y, pose.speed = at.x - d * at.sin, at.y + d * at.cos, speed
        pose.heading, curvature = at.heading + (motion.angle if shifting else aligned), at.curvature


@lean
def _carry_straight_on(poses: Records, agent: Record, latency: float) -> None:
    cos, sin = math.cos(agent.heading), math.sin(agent.heading)
    for k in range(SLICES):
        (distance, speed), pose = travel(agent.speed, 0.0, latency + k * SLICE), poses[k]
        pose.x, pose.y = agent.x + distance * cos, agent.y + distance * sin
        pose.heading, pose.speed = agent.heading, speed


@lean
def _roll_out(
    tracks: Records, poses: Records, motions: Records, agents: Records, line: Records, start: Record
) -> None:
    for i in range(len(tracks)):
        track, motion = tracks[i], motions[i]
        agent = agents[motion.agent]
        track.id, track.length, track.width = agent.id, agent.length, agent.width
        track.probability = motion.probability
        track.position_sigma, track.speed_sigma = start.position_sigma, start.speed_sigma
        if motion.follows_road:
            _follow_road(poses[i], motion, agent, line, start.latency)
        else:
            _carry_straight_on(poses[i], agent, start.latency)
