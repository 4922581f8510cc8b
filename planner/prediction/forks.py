"""Carries a hypothesis over the end of its lane, with one more for each other way at a fork."""

import math

from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.forecast import SLICE, Poses
from planner.geometry.frenet import project, to_cartesian
from planner.geometry.lane_graph import Conduct, LaneGraph, LaneNode, lane_at, middle_line
from planner.prediction.hypothesis import NEGLIGIBLE, Motion
from planner.prediction.lane_choice import steer_for_middle

_TURN = 0.03  # the curvature at which a way begins to count as a turn [1/m]
_TURN_IN = 3.0  # into a turn, within which a driver can still brake [m]
_BRAKING_SIGMA = 1.5  # of the braking that a driver has yet to begin for a turn [m/s²]
_LEAST_ODDS = 0.01  # that a driver takes a turn too fast


@kernel
def ways_on(graph: LaneGraph, motion: Motion) -> Rows[int]:
    """The successors of the lane that a car is heading for: its own, or one beside it."""
    lane = graph.lanes[lane_at(graph, motion.node, motion.goal)]
    return graph.successors[lane.first_successor : lane.end_successor]


@kernel
def take_forks(
    motions: Rows[Motion], poses: Rows[Poses], index: int, count: int, graph: LaneGraph, d: float
) -> int:
    """Put one of `count` motions, now at offset d, on its likeliest way, and append one for each other way.

    Returns the new count.
    """
    motion = motions[index]
    ways = ways_on(graph, motion)
    likeliest = ways[0]
    total = most = 0.0
    for way in ways:
        odds = _odds(graph.lanes[way], motion, graph.conduct)
        total += odds
        if odds > most:
            most = odds
            likeliest = way
    per_odds = motion.probability / total
    for way in ways:
        probability = per_odds * _odds(graph.lanes[way], motion, graph.conduct)
        matters = probability >= NEGLIGIBLE and motion.slice * SLICE <= graph.conduct.last_fork
        if way != likeliest and matters and count < len(motions):
            motions[count] = motion
            motions[count].probability = probability
            motion.probability -= probability
            poses[count] = poses[index]
            _enter(motions[count], graph, way, d)
            count += 1
    _enter(motion, graph, likeliest, d)
    return count


@kernel
def _odds(way: LaneNode, motion: Motion, conduct: Conduct) -> float:
    """A way is the less likely the more it turns, and the harder the car would have to brake for that turn."""
    prior = conduct.turn_odds + (1.0 - conduct.turn_odds) * math.exp(-way.turn / _TURN)
    needed = (motion.speed**2 - conduct.cornering / max(way.turn, 1e-6)) / (2.0 * (motion.driven + _TURN_IN))
    lacking = max(needed + min(motion.acceleration, 0.0), 0.0)
    return prior * max(math.exp(-0.5 * (lacking / _BRAKING_SIGMA) ** 2), _LEAST_ODDS)


@kernel
def _enter(motion: Motion, graph: LaneGraph, node: int, d: float) -> None:
    """Move a hypothesis into the frame of the next lane, which may start some metres away."""
    last = graph.lanes[motion.node]
    lane = graph.lanes[node]
    x, y, _ = to_cartesian(middle_line(graph, last), last.length, d)
    joint_s, joint_d = project(middle_line(graph, lane), x, y, 0.0)
    beyond = motion.s - last.length
    motion.node = node
    motion.s = min(joint_s, 0.5 * lane.length) + beyond  # so that a ring of short lanes gets it somewhere
    motion.d += joint_d - d
    motion.goal += joint_d - d
    if lane.at_fork or abs(motion.goal) > 0.25 * lane.width:
        motion.d = joint_d
        motion.shift_start = motion.driven - beyond
        motion.slope = motion.turning = 0.0
        steer_for_middle(motion, 0.0)
        motion.angle = math.asin(motion.slope)
