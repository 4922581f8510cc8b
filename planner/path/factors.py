"""Every factor's residual and Jacobian, written once for both solvers."""

import math
from typing import NamedTuple

import numpy as np

from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Floats, Rows
from planner.datatypes.context import Box
from planner.geometry.frenet import path_curvature, stretch
from planner.geometry.interpolation import clamp
from planner.geometry.rectangles import signed_distance, squared_distance
from planner.geometry.trigonometry import cos_sin
from planner.path.gp import BASIS, PRIOR, STEPS, Knot, Lateral, combine, sampled_state
from planner.path.problem import START_WEIGHT, PathSpec, Problem, Sample

RESIDUAL = 6
"""The row and column of r in a system."""
PRIORS, CONSTRAINTS = 1, 2
"""The kinds of factor, as bits."""
ALL_FACTORS = PRIORS | CONSTRAINTS
CURVATURE_ONSET = 0.9
"""Share of the limit at which the curvature factor starts to push."""
LATERAL_ONSET = 0.86
"""The same for lateral acceleration."""
_CLEARANCE_KNEE = 0.2  # [m]
_CLEARANCE_SIGMA = 0.005  # [m³]
_LIMIT_KNEE = 0.05  # this and the next two are in shares of the limit
_CURVATURE_SIGMA = 5e-5
_LATERAL_SIGMA = 4e-4
_PRIOR_FORM = PRIOR.T @ PRIOR
_PULL_FORM = BASIS[1:, 0].T @ BASIS[1:, 0]
# The most that a sample's d, h·d′ and h²·d″ change, when no value of its two knots changes by more than 1.
_D_GAIN, _SLOPE_GAIN, _BEND_GAIN = np.abs(BASIS).sum(axis=2).max(axis=0).tolist()


class SystemRow(Rows[float], length=RESIDUAL + 1):
    """By the six values of a segment's two knots, then the residual."""


class System(Rows[SystemRow], length=RESIDUAL + 1):
    """The sum of a segment's factors: the upper triangle of [J r]ᵀ[J r]. The last entry is the cost, r²."""


class Residual(NamedTuple):
    """A value, and its derivatives by d, d′ and d″."""

    value: float
    by_d: float
    by_slope: float
    by_bend: float


class Axis(NamedTuple):
    """Cosine and sine of the body's angle to the road, and that angle's derivatives by d and d′."""

    cos: float
    sin: float
    by_d: float
    by_slope: float


class Clearance(NamedTuple):
    """The distance field at a point in a sample's tangent frame, and its gradient."""

    distance: float
    by_forward: float
    by_left: float


@kernel
def linearise_segment(system: System, problem: Problem, knots: Rows[Knot], kinds: int, segment: int) -> float:
    """Fill one segment's system with its factors of `kinds`, and return its slack.

    While no value of its knots moves by as much as the slack, no clearance or curvature factor becomes active.
    There is slack only if the system holds nothing but the priors.
    """
    clear(system)
    if kinds & PRIORS:
        add_priors(system, problem, knots, segment)
    if not kinds & CONSTRAINTS:
        return math.inf
    slack = _add_clearance_and_curvature(system, problem, knots, segment)
    return complete_segment(system, problem, knots, segment, slack)


@kernel
def complete_segment(
    system: System, problem: Problem, knots: Rows[Knot], segment: int, slack: float
) -> float:
    """Add the factors of `add_constraints`, and return what is left of `slack`: none, if one of them is active."""
    before = _trace(system)
    add_constraints(system, problem, knots, segment)
    return slack if _trace(system) == before else 0.0


@kernel
def _trace(system: System) -> float:
    """Every row that is added to a system raises this, unless it is all zeros."""
    total = 0.0
    for i in range(RESIDUAL + 1):
        total += system[i][i]
    return total


@kernel
def add_priors(system: System, problem: Problem, knots: Rows[Knot], segment: int) -> None:
    """The linear factors: the GP prior, the start state, and the pull to the lane's middle."""
    spec = problem.spec
    _add_quadratic(system, _PRIOR_FORM, knots, segment, knots[segment][0], spec.prior_weight)
    if segment == 0:
        _add_linear(system, BASIS[0, 0], knots[0][0] - spec.d, START_WEIGHT)
        _add_linear(system, BASIS[0, 1], knots[0][1] - spec.slope * spec.spacing, START_WEIGHT)
        _add_linear(system, BASIS[0, 2], knots[0][2] - spec.bend * spec.spacing**2, spec.bend_weight)
    samples = problem.samples[segment * STEPS + 1 : (segment + 1) * STEPS + 1]
    if _is_pulled_evenly(samples):
        _add_quadratic(system, _PULL_FORM, knots, segment, samples[0].goal, samples[0].pull)
        return
    for step in range(1, STEPS + 1):
        at = samples[step - 1]
        if at.pull > 0.0:
            _add_linear(system, BASIS[step, 0], combine(BASIS[step, 0], knots, segment) - at.goal, at.pull)


@kernel
def _is_pulled_evenly(samples: Rows[Sample]) -> bool:
    for at in samples:
        if at.pull != samples[0].pull or at.goal != samples[0].goal:
            return False
    return True


@kernel
def add_constraints(system: System, problem: Problem, knots: Rows[Knot], segment: int) -> None:
    """The factors that no shortcut skips: lateral acceleration, κv², and any that you add."""
    spec = problem.spec
    for step in range(1, STEPS + 1):
        at = problem.samples[segment * STEPS + step]
        state = sampled_state(knots, segment, step, spec.spacing)
        if at.limited_speed > 0.0:
            gain = at.limited_speed**2 / spec.max_lateral_acceleration
            residual = limit_residual(at, state, gain, LATERAL_ONSET)
            if residual.value > 0.0:
                _add_sampled(system, residual, step, spec.spacing, _LATERAL_SIGMA)


@kernel
def _add_clearance_and_curvature(system: System, problem: Problem, knots: Rows[Knot], segment: int) -> float:
    """The obstacle, road-edge and curvature factors. Returns their slack, within which they are skipped."""
    spec = problem.spec
    least_room = least_bend = math.inf
    for step in range(1, STEPS + 1):
        at = problem.samples[segment * STEPS + step]
        state = sampled_state(knots, segment, step, spec.spacing)
        room = _spare_room(problem, at, state)
        bend = _spare_bend(spec, at, state)
        least_room = min(least_room, room)
        least_bend = min(least_bend, bend)
        if room < 0.0:
            _add_circles(system, problem, at, step, state)
        if bend < 0.0 and spec.curvature_weight > 0.0:
            residual = limit_residual(at, state, 1.0 / spec.max_curvature, CURVATURE_ONSET)
            if residual.value > 0.0:
                _add_sampled(system, residual, step, spec.spacing, _CURVATURE_SIGMA / spec.curvature_weight)
    room_gain = _D_GAIN + _SLOPE_GAIN * 0.5 * spec.circles * spec.circle_spacing / spec.spacing
    return min(least_room / room_gain, least_bend * spec.spacing**2 / _BEND_GAIN)


@kernel
def _add_circles(system: System, problem: Problem, at: Sample, step: int, state: Lateral) -> None:
    """The factors of the circles that cover the body at one sample."""
    spec = problem.spec
    axis = body_axis(at, state.d, state.slope)
    from_edge = spec.circle_radius + spec.edge_margin
    from_box = spec.circle_radius + spec.box_margin
    for circle in range(spec.circles):
        offset = (circle - 0.5 * (spec.circles - 1)) * spec.circle_spacing
        forward, left = offset * axis.cos, state.d + offset * axis.sin
        if _may_be_near_edge(at, forward, left, from_edge):
            field = edge_distance(at, forward, left)
            if field.distance < from_edge:
                residual = clearance_residual(field, from_edge, offset, axis)
                _add_sampled(system, residual, step, spec.spacing, _CLEARANCE_SIGMA)
        field = box_distance(at, problem.boxes, forward, left, from_box)
        if field.distance < from_box:
            residual = clearance_residual(field, from_box, offset, axis)
            _add_sampled(system, residual, step, spec.spacing, _CLEARANCE_SIGMA)


@kernel
def barrier(excess: float, knee: float) -> tuple[float, float]:
    """The paper's penalty and its slope: zero, then cubic, then quadratic from the knee; C² throughout."""
    within = clamp(excess, 0.0, knee)
    beyond = max(excess - knee, 0.0)
    return within**3 + 3.0 * knee * beyond * (knee + beyond), 3.0 * within**2 + 6.0 * knee * beyond


@kernel
def limit_residual(at: Sample, state: Lateral, gain: float, onset: float) -> Residual:
    """Penalty on `gain` times the path's curvature, from `onset` on."""
    curvature, by_d, by_slope, by_bend = path_curvature(at, state.d, state.slope, state.bend)
    penalty, slope = barrier(abs(curvature) * gain - onset, _LIMIT_KNEE)
    slope = math.copysign(slope * gain, curvature)
    return Residual(penalty, slope * by_d, slope * by_slope, slope * by_bend)


@kernel
def clearance_residual(field: Clearance, wanted: float, offset: float, axis: Axis) -> Residual:
    """Penalty on the circle `offset` ahead of the centre, where the distance field is under `wanted`."""
    penalty, slope = barrier(wanted - field.distance, _CLEARANCE_KNEE)
    by_turn = offset * (field.by_left * axis.cos - field.by_forward * axis.sin)
    by_d = -slope * (field.by_left + by_turn * axis.by_d)
    return Residual(penalty, by_d, -slope * by_turn * axis.by_slope, 0.0)


@kernel
def body_axis(at: Sample, d: float, slope: float) -> Axis:
    """Where the body points: along the path, less the slip."""
    q = stretch(at.curvature, d)
    inverse = 1.0 / (q * q + slope * slope)
    unit = math.sqrt(inverse)
    cos_slip, sin_slip = cos_sin(at.slip)
    return Axis(
        cos=(q * cos_slip + slope * sin_slip) * unit,
        sin=(slope * cos_slip - q * sin_slip) * unit,
        by_d=slope * at.curvature * inverse,
        by_slope=q * inverse,
    )


@kernel
def edge_distance(at: Sample, forward: float, left: float) -> Clearance:
    """To the nearer road edge."""
    k = at.curvature
    radial = max(math.sqrt((k * forward) ** 2 + (1.0 - k * left) ** 2), 1e-9)
    d = (2.0 * left - k * (forward * forward + left * left)) / (1.0 + radial)  # from the osculating circle
    by_forward, by_left = -k * forward / radial, (1.0 - k * left) / radial
    if at.left - d < d - at.right:
        return Clearance(at.left - d, -by_forward, -by_left)
    return Clearance(d - at.right, by_forward, by_left)


@kernel
def box_distance(at: Sample, boxes: Rows[Box], forward: float, left: float, within: float) -> Clearance:
    """To the nearest box; infinite if none is `within` this distance."""
    x, y = at.x + forward * at.cos - left * at.sin, at.y + forward * at.sin + left * at.cos
    least = math.inf
    by_x = by_y = 0.0
    for i in range(at.first_box, at.last_box):
        if squared_distance(boxes[i], x, y) >= within * within:
            continue
        distance, to_x, to_y = signed_distance(boxes[i], x, y)
        if distance < least:
            least = distance
            by_x, by_y = to_x, to_y
    return Clearance(least, by_x * at.cos + by_y * at.sin, by_y * at.cos - by_x * at.sin)


@kernel
def _may_be_near_edge(at: Sample, forward: float, left: float, wanted: float) -> bool:
    """A bound without a square root: the road falls away from its tangent by less than a parabola does."""
    spare = min(at.left - left, left - at.right) - wanted
    return spare <= 0.0 or 2.0 * spare * (1.0 - at.curvature * left) <= abs(at.curvature) * forward * forward


@kernel
def _spare_room(problem: Problem, at: Sample, state: Lateral) -> float:
    """A cheap lower bound on how far every circle is outside the margins of the edges and boxes [m]."""
    spec = problem.spec
    half = 0.5 * spec.circles * spec.circle_spacing
    q = stretch(at.curvature, state.d)
    stretched_swing = half * (q * abs(at.slip) + abs(state.slope) + abs(at.curvature) * half)
    room = min(at.left - state.d, state.d - at.right) - spec.circle_radius - spec.edge_margin
    for i in range(at.first_box, at.last_box):
        aside = max(problem.boxes[i].d_low - state.d, state.d - problem.boxes[i].d_high)
        room = min(room, aside - spec.circle_radius - spec.box_margin)
    return q * room - stretched_swing


@kernel
def _spare_bend(spec: PathSpec, at: Sample, state: Lateral) -> float:
    """A lower bound on how far the curvature is from its factor's onset. On a straight road it is at most d″."""
    is_straight = at.curvature == 0.0 and at.curvature_rate == 0.0
    return CURVATURE_ONSET * spec.max_curvature - abs(state.bend) if is_straight else -math.inf


@kernel
def _add_row(system: System, row: tuple[float, ...]) -> None:
    for i in range(RESIDUAL + 1):
        for j in range(i, RESIDUAL + 1):
            system[i][j] += row[i] * row[j]


@kernel
def _add_linear(system: System, weights: Floats, residual: float, gain: float) -> None:
    """Add a residual whose derivatives by the knots are `weights`."""
    row = (
        gain * weights[0],
        gain * weights[1],
        gain * weights[2],
        gain * weights[3],
        gain * weights[4],
        gain * weights[5],
        gain * residual,
    )
    _add_row(system, row)


@kernel
def _add_quadratic(
    system: System, form: Floats, knots: Rows[Knot], segment: int, goal: float, gain: float
) -> None:
    """Add linear residuals that vanish on the line d = `goal`, all at once. `form` is their JᵀJ."""
    first, second = knots[segment], knots[segment + 1]
    error = first[0] - goal, first[1], first[2], second[0] - goal, second[1], second[2]
    weight = gain * gain
    for i in range(RESIDUAL):
        gradient = 0.0
        for j in range(RESIDUAL):
            gradient += form[i, j] * error[j]
        for j in range(i, RESIDUAL):
            system[i][j] += weight * form[i, j]
        system[i][RESIDUAL] += weight * gradient
        system[RESIDUAL][RESIDUAL] += weight * gradient * error[i]


@kernel
def _by_knot(residual: Residual, step: int, column: int, scale: float) -> float:
    d, slope, bend = BASIS[step, 0, column], BASIS[step, 1, column], BASIS[step, 2, column]
    return residual.by_d * d + scale * (residual.by_slope * slope + scale * residual.by_bend * bend)


@kernel
def _add_sampled(system: System, residual: Residual, step: int, spacing: float, sigma: float) -> None:
    """Chain a residual at an interpolated sample to the knots."""
    scale = 1.0 / spacing
    gain = 1.0 / sigma
    row = (
        gain * _by_knot(residual, step, 0, scale),
        gain * _by_knot(residual, step, 1, scale),
        gain * _by_knot(residual, step, 2, scale),
        gain * _by_knot(residual, step, 3, scale),
        gain * _by_knot(residual, step, 4, scale),
        gain * _by_knot(residual, step, 5, scale),
        gain * residual.value,
    )
    _add_row(system, row)
