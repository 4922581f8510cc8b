"""The MAP problem of one path: where its samples are, and what acts on each."""

import math
from typing import NamedTuple

from planner.core.jit import Floats, Record, Records, lean, record
from planner.geometry.frenet import frame_at
from planner.geometry.indices import index_within
from planner.geometry.lanes import edges_at
from planner.path.gp import STEPS, state_at

LAYOUT = record(
    "first_s spacing d slope bend bend_weight pace target arrival prior_weight pull_weight "
    "circle_radius circle_spacing box_margin edge_margin max_curvature curvature_weight max_lateral_acceleration",
    "lane segments circles passed swerves",
)
"""What holds for a whole path. It leads from (`d`, `slope`, `bend`) to the offset `target` by the station
`arrival`. `pace` is the speed that it is shaped for. It steers round the first `passed` boxes, and
`swerves` if one of them is in the way."""

SAMPLE = record(
    "s x y heading cos sin curvature curvature_rate right left goal pull slip limited_speed",
    "first_box last_box",
)
"""The road at one sample. The path is pulled to `goal`; `slip` is the angle expected between the body and
the path; where `limited_speed` is above 0, lateral acceleration at that speed is limited."""

SEGMENTS = 20
"""Of a usual path. One with more weaves between boxes, and is shaped for the slowest pace."""
SLOWEST_PACE = 4.0
"""[m/s]"""
_PULL_RATE = 2.0  # natural frequency of the return to the lane's middle [rad/s]
_NOMINAL_SHIFT = 3.5  # the lane change that takes `lane_change_time` [m]
_LONGEST_SHIFT = 6.5  # [s]
_STEER_IN_PLACE = 0.1  # below this speed the start's curvature is free [m/s]
_DRIFT_TIME = 0.5  # that it takes to stop drifting towards an edge [s]
START_WEIGHT = 1e4
"""Of the factors that hold the first knot to the start."""


class Aim(NamedTuple):
    """Where a path leads: `aside` of a lane's middle [m], in `haste` times the usual time."""

    lane: int
    haste: float = 1.0
    aside: float = 0.0


class Problem(NamedTuple):
    """What the factors read: a LAYOUT, its SAMPLE array, and the boxes in order along the road."""

    layout: Record
    samples: Records
    boxes: Records


@lean
def lay_out(layout: Record, start: Record, lanes: Records, tuning: Record, aim: Aim, segments: int) -> None:
    """Fill in the layout. Costs are in time, not distance."""
    lane, haste, aside = aim
    layout.lane, layout.segments = lane, segments
    layout.first_s, layout.spacing = start.s, start.reach / segments
    layout.d, layout.slope, layout.bend = start.d, start.slope, start.bend
    layout.target = lanes[lane].offset + aside
    layout.bend_weight = START_WEIGHT if start.speed > _STEER_IN_PLACE else 3.0
    pace = max(start.speed, SLOWEST_PACE)
    shift = abs(start.d - layout.target) + 0.5 * abs(start.slope) * pace
    duration = min(haste * tuning.lane_change_time * math.sqrt(shift / _NOMINAL_SHIFT), _LONGEST_SHIFT)
    layout.arrival = start.s + duration * pace
    layout.pace = SLOWEST_PACE if segments > SEGMENTS else pace
    layout.prior_weight = (layout.pace / layout.spacing) ** 2.5
    layout.pull_weight = _PULL_RATE**3 * math.sqrt(start.reach / (segments * STEPS) / layout.pace)
    layout.circles = min(max(math.ceil(2.0 * start.half_length / start.half_width), 2), 12)
    layout.circle_spacing = 2.0 * start.half_length / layout.circles
    layout.circle_radius = math.sqrt(start.half_width**2 + 0.25 * layout.circle_spacing**2)
    layout.box_margin = tuning.obstacle_margin
    spare = 0.5 * lanes[lane].width + start.shoulder - layout.circle_radius - abs(aside)
    layout.edge_margin = min(tuning.obstacle_margin, spare - 0.02)  # the target is never pushed
    layout.max_curvature, layout.curvature_weight = tuning.max_curvature, tuning.curvature_factor
    layout.max_lateral_acceleration = tuning.max_lateral_acceleration


@lean
def ease_edge_margin(layout: Record, lanes: Records, start: Record, last_margin: float) -> None:
    """An ego that starts inside the margin is not thrown out of it: the margin grows back as it leaves."""
    right, left = edges_at(lanes, start.s)
    room = min(left - start.d, start.d - right) + start.shoulder - layout.circle_radius
    if room > -math.inf:
        drift = abs(start.slope) * (start.half_length + _DRIFT_TIME * start.speed)
        layout.edge_margin = min(layout.edge_margin, max(room - drift - 0.02, last_margin))


@lean
def reset_pull(layout: Record, samples: Records) -> None:
    """Pull to the target from the arrival on. The ramp over one sample keeps replanning smooth."""
    step = samples[1].s - samples[0].s
    for sample in samples:
        sample.goal = layout.target
        sample.pull = layout.pull_weight * min(max((sample.s - layout.arrival) / step, 0.0), 1.0)


@lean
def sample_road(layout: Record, samples: Records, line: Records, lanes: Records, start: Record) -> None:
    """Fill in the samples. The target lane counts as endless: its end stops the car, and does not steer it."""
    middle, half_lane = lanes[layout.lane].offset, 0.5 * lanes[layout.lane].width
    endless = True
    for lane in lanes:
        endless &= lane.start < start.s - start.half_length and lane.end > start.s + 2.0 * start.reach
    right, left = edges_at(lanes, start.s)
    for i in range(len(samples)):
        at = samples[i]
        at.s = start.s + i * start.reach / (len(samples) - 1)
        at.x, at.y, at.heading, at.cos, at.sin, at.curvature, at.curvature_rate = frame_at(line, at.s)
        if not endless:
            right, left = edges_at(lanes, at.s + start.half_length)
            rear_right, rear_left = edges_at(lanes, at.s)
            right, left = max(right, rear_right), min(left, rear_left)
        at.right = min(right, middle - half_lane) - start.shoulder
        at.left = max(left, middle + half_lane) + start.shoulder
        at.slip, at.limited_speed, at.first_box, at.last_box = 0.0, 0.0, 0, 0
    reset_pull(layout, samples)


@lean
def index_boxes(layout: Record, samples: Records, boxes: Records) -> None:
    """Give each sample the range of the boxes that its circles could come near."""
    body = 0.5 * layout.circles * layout.circle_spacing + layout.circle_radius + layout.box_margin
    first, last = 0, 0
    for at in samples:
        near = body / max(1.0 - max(at.curvature * at.left, at.curvature * at.right), 0.3)
        while first < layout.passed and boxes[first].s_high < at.s - near:
            first += 1
        while last < layout.passed and boxes[last].s_low < at.s + near:
            last += 1
        at.first_box, at.last_box = first, last


@lean
def resample(knots: Floats, layout: Record, last_knots: Floats, last_layout: Record) -> None:
    """Put knots on an earlier path."""
    for i in range(len(knots)):
        d, slope, bend = state_at(last_knots, last_layout, layout.first_s + i * layout.spacing)
        knots[i, 0], knots[i, 1], knots[i, 2] = d, slope * layout.spacing, bend * layout.spacing**2


@lean
def inherit(samples: Records, last_samples: Records, last_points: Records) -> None:
    """Warm-start the slip, and keep the lateral-acceleration factors that refinement has already placed."""
    per_metre = 1.0 / (last_samples[1].s - last_samples[0].s)
    for at in samples:
        i = index_within((at.s - last_samples[0].s) * per_metre + 0.5, len(last_samples))
        if i < len(last_samples):
            at.slip = last_points[i].course - last_points[i].heading
            at.limited_speed = last_samples[i].limited_speed


@lean
def stitch(start: Record, last_knots: Floats, last_layout: Record) -> bool:
    """Start on the last path if the ego is close to it, so that tracking error does not steer the plan."""
    d, slope, bend = state_at(last_knots, last_layout, start.s)
    if abs(d - start.d) > 0.2 or abs(math.atan(slope) - math.atan(start.slope)) > 0.15:
        return False
    start.d, start.slope, start.bend = d, slope, bend
    return True
