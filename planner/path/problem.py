"""The MAP problem of one path: where its samples are, and what acts on each."""

import math
from typing import NamedTuple

from planner.core.arena import Arena, new, new_copy, new_rows_copy
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.context import Box, Context
from planner.datatypes.start import Start
from planner.geometry.frenet import frame_at
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import LaneRow, edges_at
from planner.path.gp import STEPS, Knot, Lateral, state_at

SEGMENTS = 20
"""Of a usual path. One with more weaves between boxes, and is shaped for the slowest pace."""
MAX_SEGMENTS = 400
SLOWEST_PACE = 4.0
"""[m/s]"""
START_WEIGHT = 1e4
"""Of the factors that hold the first knot to the start."""
SWERVE_SCALE = 0.25
"""The `duration_scale` of a swerve in an emergency. Any under twice this pulls harder too."""
_ASTRIDE = 0.2  # an ego whose side is further over a line has yet to enter its lane [m]
_SIDE_ROOM = 0.1  # that the ego keeps to its lane's lines [m]
_PULL_RATE = 2.0  # natural frequency of the return to the lane's middle [rad/s]
_NOMINAL_SHIFT = 3.5  # the lane change that takes `lane_change_time` [m]
_LONGEST_SHIFT = 6.5  # [s]
_PULL_DELAY = 1.0  # by which the soft pull reaches the target later than a hard one would [s]
_PULL_ALONE = 1.8  # adds to that in quadrature, as a pull that acts at once still takes time [s]
_DURATION_STEP = 0.1  # [s]
_STEER_IN_PLACE = 0.1  # below this speed the start's curvature is free [m/s]
_FREE_BEND_WEIGHT = 0.05  # of the start's curvature, when it is free
_DRIFT_TIME = 0.5  # that it takes to stop drifting towards an edge [s]
_SLACK = 0.02  # by which a margin stays short of where the ego is meant to be [m]
_FEWEST_CIRCLES = 2
_MOST_CIRCLES = 12
_LEAST_STRETCH = 0.3  # of a parallel on the inside of a bend


class Aim(NamedTuple):
    """Where a path leads."""

    lane: int
    duration_scale: float
    """Of the usual time for the lane change."""
    nudge: float
    """Offset from the lane's middle, to the left [m]."""


class PathSpec(Record):
    """What holds for a whole path. It leads from (`d`, `slope`, `bend`) to the offset `target`."""

    lane: int
    segments: int
    first_s: float
    spacing: float
    """Of the knots [m]."""
    d: float
    slope: float
    bend: float
    target: float
    arrival: float
    """The station from which it is pulled to the target."""
    pace: float
    """The speed that it is shaped for [m/s]."""
    bend_weight: float
    prior_weight: float
    pull_weight: float
    curvature_weight: float
    circles: int
    """How many cover the body."""
    circle_radius: float
    circle_spacing: float
    box_margin: float
    edge_margin: float
    max_curvature: float
    max_lateral_acceleration: float
    passed: int
    """How many of the boxes it steers round. The rest are left to stop the car."""
    swerves: bool
    """Whether one of those is in its way."""
    next_try: float
    """If it found no way past a box, the time until which a standing ego does not look for one again [s]."""
    is_replanned: bool
    """Whether the ego is on the last cycle's path, so that a next cycle can be expected to solve on."""


class Sample(Record):
    """The road at one sample."""

    s: float
    x: float
    y: float
    heading: float
    cos: float
    sin: float
    curvature: float
    curvature_rate: float
    right: float
    left: float
    """Offsets of the road's edges."""
    goal: float
    pull: float
    """The offset that the path is pulled to, and the weight of that pull."""
    slip: float
    """The angle expected between the body and the path."""
    limited_speed: float
    """If above 0, lateral acceleration at this speed is limited."""
    first_box: int
    last_box: int
    """The range of the boxes that are near."""


class Problem(Struct):
    """What the factors read."""

    spec: PathSpec
    samples: Rows[Sample]
    boxes: Rows[Box]


@kernel
def copy_problem(arena: Arena, problem: Problem) -> Problem:
    """A copy that can be changed by itself."""
    copy = new(arena, Problem)
    copy.spec = new_copy(arena, PathSpec, problem.spec)
    copy.samples = new_rows_copy(arena, Sample, problem.samples)
    copy.boxes = problem.boxes
    return copy


@kernel
def lateral_at(knots: Rows[Knot], spec: PathSpec, s: float) -> Lateral:
    """The path at station s."""
    return state_at(knots, spec.spacing, s - spec.first_s)


@kernel
def weaves(spec: PathSpec) -> bool:
    """Whether a path needed closer knots than usual, and still has a box to swerve round."""
    return spec.segments > SEGMENTS and spec.swerves


@kernel
def play_in(lane: LaneRow, start: Start) -> float:
    """How far the ego can be from a lane's middle, and stay within its lines."""
    return max(0.5 * lane.width - start.half_width - _SIDE_ROOM, 0.0)


@kernel
def specify(spec: PathSpec, context: Context, aim: Aim, segments: int) -> None:
    """Fill in `spec`. Costs are in time, not distance, so that a maneuver feels alike at any speed."""
    start = context.start
    tuning = context.tuning
    lane = context.road.lanes[aim.lane]
    spec.lane = aim.lane
    spec.segments = segments
    spec.first_s = start.s
    spec.spacing = start.reach / segments
    spec.d, spec.slope, spec.bend = start.d, start.slope, start.bend
    spec.target = lane.offset + aim.nudge

    pace = max(start.speed, SLOWEST_PACE)
    shift = abs(start.d - spec.target) + 0.5 * abs(start.slope) * pace
    duration = aim.duration_scale * tuning.lane_change_time * math.sqrt(shift / _NOMINAL_SHIFT)
    from_rest = _first_jerk(spec, 0.0, duration)  # which `lane_change_time` has asked for
    most_jerk = max(tuning.turning_jerk / aim.duration_scale**3, abs(from_rest))
    while duration < _LONGEST_SHIFT and abs(_first_jerk(spec, start.speed, duration)) > most_jerk:
        duration += _DURATION_STEP
    spec.arrival = start.s + min(duration, _LONGEST_SHIFT) * pace
    spec.pace = SLOWEST_PACE if segments > SEGMENTS else pace
    spec.bend_weight = START_WEIGHT if start.speed > _STEER_IN_PLACE else _FREE_BEND_WEIGHT
    spec.prior_weight = (spec.pace / spec.spacing) ** 2.5
    pull_rate = _PULL_RATE * max(2.0 * SWERVE_SCALE / aim.duration_scale, 1.0)
    spec.pull_weight = pull_rate**3 * math.sqrt(start.reach / (segments * STEPS) / spec.pace)
    spec.curvature_weight = 1.0 if tuning.curvature_factor else 0.0

    spec.circles = min(
        max(math.ceil(2.0 * start.half_length / start.half_width), _FEWEST_CIRCLES), _MOST_CIRCLES
    )
    spec.circle_spacing = 2.0 * start.half_length / spec.circles
    spec.circle_radius = math.sqrt(start.half_width**2 + 0.25 * spec.circle_spacing**2)
    spec.box_margin = tuning.obstacle_margin
    spare = 0.5 * lane.width + context.road.shoulder - spec.circle_radius - abs(aim.nudge)
    spec.edge_margin = min(tuning.obstacle_margin, spare - _SLACK)  # the target is never pushed
    spec.max_curvature = tuning.max_curvature
    spec.max_lateral_acceleration = tuning.max_lateral_acceleration


@kernel
def _first_jerk(spec: PathSpec, speed: float, duration: float) -> float:
    """The sideways jerk with which a path that is pulled after `duration` begins, by the quintic like it [m/s³]."""
    time = math.sqrt((duration + _PULL_DELAY) ** 2 + _PULL_ALONE**2)
    sideways_speed = spec.slope * speed
    sideways_acceleration = spec.bend * speed**2
    return (
        60.0 * (spec.target - spec.d) / time**3
        - 36.0 * sideways_speed / time**2
        - 9.0 * sideways_acceleration / time
    )


@kernel
def ease_edge_margin(spec: PathSpec, context: Context, last_margin: float) -> None:
    """An ego that starts inside the margin is not thrown out of it: the margin grows back as it leaves."""
    start = context.start
    right, left = edges_at(context.road.lanes, start.s)
    room = min(left - start.d, start.d - right) + context.road.shoulder - spec.circle_radius
    if room > -math.inf:
        drift = abs(start.slope) * (start.half_length + _DRIFT_TIME * start.speed)
        spec.edge_margin = min(spec.edge_margin, max(room - drift - _SLACK, last_margin))


@kernel
def reset_pull(problem: Problem) -> None:
    """Pull to the target from the arrival on."""
    spec = problem.spec
    for at in problem.samples:
        at.goal = spec.target
        at.pull = full_pull(problem, at.s)


@kernel
def full_pull(problem: Problem, s: float) -> float:
    """The weight of the pull at a station with no box near. The ramp over one sample keeps replanning smooth."""
    step = problem.samples[1].s - problem.samples[0].s
    return problem.spec.pull_weight * clamp((s - problem.spec.arrival) / step, 0.0, 1.0)


@kernel
def sample_road(problem: Problem, context: Context) -> None:
    """Fill in the samples. The target lane counts as endless: its end stops the car, and does not steer it."""
    road = context.road
    start = context.start
    samples = problem.samples
    target = road.lanes[problem.spec.lane]
    shift = target.offset - start.d
    is_entering = abs(shift) + start.half_width > 0.5 * target.width + _ASTRIDE
    right = left = same_until = -math.inf
    step = start.reach / (len(samples) - 1)
    for i in range(len(samples)):
        at = samples[i]
        at.s = start.s + i * step
        at.x, at.y, at.heading, at.cos, at.sin, at.curvature, at.curvature_rate = frame_at(road.line, at.s)
        if at.s + start.half_length >= same_until:
            same_until = _next_start_or_end(road.lanes, at.s)
            front_right, front_left = edges_at(road.lanes, at.s + start.half_length)
            right, left = edges_at(road.lanes, at.s)
            right, left = max(front_right, right), min(front_left, left)
        at.right = min(right, target.offset - 0.5 * target.width) - road.shoulder
        at.left = max(left, target.offset + 0.5 * target.width) + road.shoulder
        if is_entering and at.s < problem.spec.arrival + problem.spec.pace:
            # Or a steep change would swing the nose into the lane beyond.
            far_line = target.offset + math.copysign(0.5 * target.width + road.shoulder, shift)
            at.right, at.left = (at.right, far_line) if shift > 0.0 else (far_line, at.left)
        at.slip = at.limited_speed = 0.0
        at.first_box = at.last_box = 0
    reset_pull(problem)


@kernel
def _next_start_or_end(lanes: Rows[LaneRow], s: float) -> float:
    """The first station from s on at which a lane begins or ends."""
    first = math.inf
    for lane in lanes:
        if lane.end >= s:
            first = min(first, lane.start if lane.start >= s else lane.end)
    return first


@kernel
def index_boxes(problem: Problem) -> None:
    """Give each sample the range of the boxes that its circles could come near."""
    spec = problem.spec
    body = 0.5 * (spec.circles - 1) * spec.circle_spacing + spec.circle_radius + spec.box_margin
    first = last = 0
    for at in problem.samples:
        near = body / max(1.0 - max(at.curvature * at.left, at.curvature * at.right), _LEAST_STRETCH)
        while first < spec.passed and problem.boxes[first].s_high < at.s - near:
            first += 1
        while last < spec.passed and problem.boxes[last].s_low < at.s + near:
            last += 1
        at.first_box, at.last_box = first, last
