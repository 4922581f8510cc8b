"""Which lanes of a graph a car may be driving along."""

import math

from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import Frame, frame_at, locate, wrap
from planner.geometry.interpolation import clamp
from planner.geometry.lane_graph import LaneGraph, LaneNode, is_near, middle_line, nearest_middle
from planner.prediction.hypothesis import NEGLIGIBLE, Motion

_REACH = 7.0  # furthest that a car may be from a lane that it steers for [m]
_ASTRIDE = 0.3  # a car that is further over a line is left to the lane on its other side [m]
_SHARPEST = 0.4  # no car keeps to a sharper bend, so its place there says nothing [1/m]
_LEAST_FIT = 1e-3
_AIM_TIME = 0.7  # a car steers for where it points this far ahead [s]
_SHORTEST_AIM = 3.0  # [m]
_LONGEST_AIM = 12.0  # [m]
_AIM_SIGMA = 0.9  # of where a car points, about the lane's middle [m]
_WILDEST_AIM = 2.5  # [m]
_ANGLE_SIGMA = 0.33  # of its course, about the lane's [rad]
_OVERSHOOT_SIGMA = 1.0  # of how far it is beyond the lane's ends [m]


@kernel
def match_lanes(matches: Rows[Motion], graph: LaneGraph, car: Body, x: float, y: float) -> int:
    """Place one of `matches` on each lane that fits a car at (x, y), and return their number."""
    count = 0
    total = 0.0
    for node in range(len(graph.lanes)):
        lane = graph.lanes[node]
        if count == len(matches) or not is_near(lane, x, y, _REACH):
            continue
        match = matches[count]
        line = middle_line(graph, lane)
        match.s, match.d = locate(line, x, y)
        if (
            abs(match.d) > _REACH
            or nearest_middle(graph, lane, match.d - math.copysign(_ASTRIDE, match.d)) != 0.0
        ):
            continue
        frame = frame_at(line, match.s)
        if abs(frame.curvature) > _SHARPEST:
            continue
        match.node = node
        match.angle = wrap(car.heading - frame.heading)
        match.curvature = frame.curvature
        match.forward = math.cos(match.angle)
        match.speed = car.speed
        course = _course(match.angle, frame, car.length)
        match.slope = math.sin(course) if car.speed > 0.0 else 0.0
        match.probability = _fit(graph, lane, match, course, car.speed)
        if match.probability >= _LEAST_FIT:
            total += match.probability
            count += 1
    return _keep_likely(matches[:count], total)


@kernel
def _course(angle: float, frame: Frame, length: float) -> float:
    """A car's direction of travel to its lane. In a bend its body points outwards, by up to the angle of slip."""
    slip = 0.5 * length * frame.curvature
    return angle - clamp(angle, min(-slip, 0.0), max(-slip, 0.0))


@kernel
def _fit(graph: LaneGraph, lane: LaneNode, match: Motion, course: float, speed: float) -> float:
    """How well a car's place suits a driver who steers for this lane, or for one beside it: from 0 to 1."""
    aim = match.d + math.sin(course) * clamp(speed * _AIM_TIME, _SHORTEST_AIM, _LONGEST_AIM)
    if aim * match.d < 0.0:  # it is closing in briskly, and will straighten up on the way
        aim *= 0.5
    aim -= nearest_middle(graph, lane, aim)
    if abs(match.d) < 0.5 * lane.width:  # a car on a lane is likelier to straighten up than to leave the road
        aim = min(abs(aim), _WILDEST_AIM)
    overshoot = max(-match.s - lane.lead_in, match.s - lane.length, 0.0)
    misfit = (aim / _AIM_SIGMA) ** 2 + (course / _ANGLE_SIGMA) ** 2 + (overshoot / _OVERSHOOT_SIGMA) ** 2
    return math.exp(-0.5 * misfit)


@kernel
def _keep_likely(matches: Rows[Motion], total: float) -> int:
    """Move the matches that matter to the front, with probabilities that add up to 1. Returns their number."""
    kept = 0
    kept_total = 0.0
    for match in matches:
        if match.probability >= NEGLIGIBLE * total:
            matches[kept] = match
            kept_total += match.probability
            kept += 1
    for match in matches[:kept]:
        match.probability /= kept_total
    return kept
