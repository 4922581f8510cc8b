"""Every factor's residual and Jacobian, written once for both solvers.

The factors of a segment add up in its system: the upper triangle of [J r]ᵀ[J r], shape (7, 7), over the six
values of its two knots. The last entry is the cost, r².
"""

import math
from typing import NamedTuple

from planner.core.jit import Floats, Record, Records, lean
from planner.geometry.frenet import path_curvature, stretch
from planner.geometry.rectangles import signed_distance
from planner.path.gp import BASIS, PRIOR, STEPS, Lateral, combine, sampled_state
from planner.path.problem import START_WEIGHT, Problem

RESIDUAL = 6
"""The row and column of r in a system."""
CURVATURE_ONSET = 0.9
"""Share of the limit at which the curvature factor starts to push."""
LATERAL_ONSET = 0.86
"""The same for lateral acceleration."""
_CLEARANCE_KNEE, _CLEARANCE_SIGMA = 0.2, 0.005  # [m], [m³]
_LIMIT_KNEE, _CURVATURE_SIGMA, _LATERAL_SIGMA = 0.05, 5e-5, 4e-4  # in shares of the limit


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


@lean
def barrier(excess: float, knee: float) -> tuple[float, float]:
    """The paper's penalty and its slope: zero, then cubic, then quadratic from the knee; C² throughout."""
    within, beyond = min(max(excess, 0.0), knee), max(excess - knee, 0.0)
    return within**3 + 3.0 * knee * beyond * (knee + beyond), 3.0 * within**2 + 6.0 * knee * beyond


@lean
def limit_residual(at: Record, state: Lateral, gain: float, onset: float) -> Residual:
    """Penalty on `gain` times the path's curvature, from `onset` on."""
    curvature, by_d, by_slope, by_bend = path_curvature(at, state.d, state.slope, state.bend)
    penalty, slope = barrier(abs(curvature) * gain - onset, _LIMIT_KNEE)
    slope = math.copysign(slope * gain, curvature)
    return Residual(penalty, slope * by_d, slope * by_slope, slope * by_bend)


@lean
def body_axis(at: Record, d: float, slope: float) -> Axis:
    q = stretch(at.curvature, d)
    inverse = 1.0 / (q * q + slope * slope)
    unit = math.sqrt(inverse)
    cos_slip, sin_slip = math.cos(at.slip), math.sin(at.slip)
    cos, sin = (q * cos_slip + slope * sin_slip) * unit, (slope * cos_slip - q * sin_slip) * unit
    return Axis(cos, sin, slope * at.curvature * inverse, q * inverse)


@lean
def edge_distance(at: Record, forward: float, left: float) -> Clearance:
    """To the nearer road edge."""
    k = at.curvature
    radial = max(math.sqrt((k * forward) ** 2 + (1.0 - k * left) ** 2), 1e-9)
    d = (2.0 * left - k * (forward * forward + left * left)) / (1.0 + radial)  # from the osculating circle
    by_forward, by_left = -k * forward / radial, (1.0 - k * left) / radial
    if at.left - d < d - at.right:
        return Clearance(at.left - d, -by_forward, -by_left)
    return Clearance(d - at.right, by_forward, by_left)


@lean
def box_distance(at: Record, boxes: Records, forward: float, left: float) -> Clearance:
    """To the nearest box."""
    x, y = at.x + forward * at.cos - left * at.sin, at.y + forward * at.sin + left * at.cos
    least, by_x, by_y = math.inf, 0.0, 0.0
    for i in range(at.first_box, at.last_box):
        distance, to_x, to_y = signed_distance(boxes[i], x, y)
        if distance < least:
            least, by_x, by_y = distance, to_x, to_y
    return Clearance(least, by_x * at.cos + by_y * at.sin, by_y * at.cos - by_x * at.sin)


@lean
def clearance_residual(field: Clearance, wanted: float, offset: float, axis: Axis) -> Residual:
    """Penalty on the circle `offset` ahead of the centre, where the distance field is under `wanted`."""
    penalty, slope = barrier(wanted - field.distance, _CLEARANCE_KNEE)
    by_turn = offset * (field.by_left * axis.cos - field.by_forward * axis.sin)
    by_d, by_slope = -slope * (field.by_left + by_turn * axis.by_d), -slope * by_turn * axis.by_slope
    return Residual(penalty, by_d, by_slope, 0.0)


@lean
def _add_row(system: Floats, row: tuple[float, ...]) -> None:
    for i in range(7):
        for j in range(i, 7):
            system[i, j] += row[i] * row[j]


@lean
def _add_linear(system: Floats, weights: Floats, residual: float, gain: float) -> None:
    w0, w1, w2, w3, w4, w5 = weights[0], weights[1], weights[2], weights[3], weights[4], weights[5]
    _add_row(system, (gain * w0, gain * w1, gain * w2, gain * w3, gain * w4, gain * w5, gain * residual))


@lean
def _by_knot(residual: Residual, step: int, column: int, scale: float) -> float:
    d, slope, bend = BASIS[step, 0, column], BASIS[step, 1, column], BASIS[step, 2, column]
    return residual.by_d * d + scale * (residual.by_slope * slope + scale * residual.by_bend * bend)


@lean
def _add_sampled(system: Floats, residual: Residual, step: int, spacing: float, sigma: float) -> None:
    """Chain a residual at an interpolated sample to the knots."""
    scale, gain = 1.0 / spacing, 1.0 / sigma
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


@lean
def add_priors(system: Floats, problem: Problem, knots: Floats, segment: int) -> None:
    """The linear factors: the GP prior, the start state, and the pull to the lane's middle."""
    layout = problem.layout
    for i in range(3):
        _add_linear(system, PRIOR[i], combine(PRIOR[i], knots, segment), layout.prior_weight)
    if segment == 0:
        _add_linear(system, BASIS[0, 0], knots[0, 0] - layout.d, START_WEIGHT)
        _add_linear(system, BASIS[0, 1], knots[0, 1] - layout.slope * layout.spacing, START_WEIGHT)
        _add_linear(system, BASIS[0, 2], knots[0, 2] - layout.bend * layout.spacing**2, layout.bend_weight)
    for step in range(1, STEPS + 1):
        at = problem.samples[segment * STEPS + step]
        if at.pull > 0.0:
            _add_linear(system, BASIS[step, 0], combine(BASIS[step, 0], knots, segment) - at.goal, at.pull)


@lean
def _add_circles(system: Floats, problem: Problem, at: Record, step: int, d: float, slope: float) -> None:
    layout = problem.layout
    axis = body_axis(at, d, slope)
    from_edge, from_box = layout.circle_radius + layout.edge_margin, layout.circle_radius + layout.box_margin
    clear_to = -math.inf  # no circle short of this offset can be near a box
    for circle in range(layout.circles):
        offset = (circle - 0.5 * (layout.circles - 1)) * layout.circle_spacing
        forward, left = offset * axis.cos, d + offset * axis.sin
        if _may_be_near_edge(at, forward, left, from_edge):
            field = edge_distance(at, forward, left)
            if field.distance < from_edge:
                residual = clearance_residual(field, from_edge, offset, axis)
                _add_sampled(system, residual, step, layout.spacing, _CLEARANCE_SIGMA)
        if offset > clear_to:
            field = box_distance(at, problem.boxes, forward, left)
            clear_to = offset + field.distance - from_box
            if field.distance < from_box:
                residual = clearance_residual(field, from_box, offset, axis)
                _add_sampled(system, residual, step, layout.spacing, _CLEARANCE_SIGMA)


@lean
def _may_be_near_edge(at: Record, forward: float, left: float, wanted: float) -> bool:
    """A bound without a square root: the road falls away from its tangent by less than a parabola does."""
    spare = min(at.left - left, left - at.right) - wanted
    return spare <= 0.0 or 2.0 * spare * (1.0 - at.curvature * left) <= abs(at.curvature) * forward * forward


@lean
def _may_touch(layout: Record, at: Record, d: float, slope: float) -> bool:
    """A cheap bound, which spares the circles on an open road."""
    half = 0.5 * layout.circles * layout.circle_spacing
    q = stretch(at.curvature, d)
    swing = half * (abs(at.slip) + (abs(slope) + abs(at.curvature) * half) / q)
    room = min(at.left - d, d - at.right) - layout.circle_radius - layout.edge_margin
    return at.first_box < at.last_box or room < swing


@lean
def _may_kink(layout: Record, at: Record, state: Lateral) -> bool:
    """On a straight road the curvature is at most d″."""
    straight = at.curvature == 0.0 and at.curvature_rate == 0.0
    return not straight or abs(state.bend) > CURVATURE_ONSET * layout.max_curvature


@lean
def add_constraints(system: Floats, problem: Problem, knots: Floats, segment: int) -> None:
    """The obstacle, road-edge and curvature factors."""
    layout = problem.layout
    for step in range(1, STEPS + 1):
        at = problem.samples[segment * STEPS + step]
        state = sampled_state(knots, segment, step, layout.spacing)
        if _may_touch(layout, at, state.d, state.slope):
            _add_circles(system, problem, at, step, state.d, state.slope)
        if layout.curvature_weight > 0.0 and _may_kink(layout, at, state):
            residual = limit_residual(at, state, 1.0 / layout.max_curvature, CURVATURE_ONSET)
            if residual.value > 0.0:
                sigma = _CURVATURE_SIGMA / layout.curvature_weight
                _add_sampled(system, residual, step, layout.spacing, sigma)


@lean
def add_lateral(system: Floats, problem: Problem, knots: Floats, segment: int) -> None:
    """The lateral-acceleration factors, κv², at the samples that have one."""
    layout = problem.layout
    for step in range(1, STEPS + 1):
        at = problem.samples[segment * STEPS + step]
        if at.limited_speed > 0.0:
            state = sampled_state(knots, segment, step, layout.spacing)
            gain = at.limited_speed**2 / layout.max_lateral_acceleration
            residual = limit_residual(at, state, gain, LATERAL_ONSET)
            if residual.value > 0.0:
                _add_sampled(system, residual, step, layout.spacing, _LATERAL_SIGMA)


PRIORS, CONSTRAINTS, LATERAL = 1, 2, 4
"""The kinds of factor, as bits."""
ALL_FACTORS = PRIORS | CONSTRAINTS | LATERAL


@lean
def linearise_segment(system: Floats, problem: Problem, knots: Floats, kinds: int, segment: int) -> None:
    """Fill a segment's system with its factors of `kinds`."""
    for i in range(7):
        for j in range(7):
            system[i, j] = 0.0
    if kinds & PRIORS:
        add_priors(system, problem, knots, segment)
    if kinds & CONSTRAINTS:
        add_constraints(system, problem, knots, segment)
    if kinds & LATERAL:
        add_lateral(system, problem, knots, segment)


@lean
def linearise(systems: Floats, problem: Problem, knots: Floats, kinds: int) -> float:
    """Fill every segment's system, and return the path's cost."""
    cost = 0.0
    for segment in range(len(systems)):
        linearise_segment(systems[segment], problem, knots, kinds, segment)
        cost += systems[segment, RESIDUAL, RESIDUAL]
    return cost
