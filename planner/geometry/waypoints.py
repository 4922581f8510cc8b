"""Waypoints as files have them: rounded, repeated at the joints, and perhaps closed. Arrays are (n, 2)."""

import cmath
import math

import numpy as np

from planner.core.records import Floats

_NEAR = 0.1  # nearer points are one [m]
_LONGEST_OVERLAP = 1.0  # by which a piece of line may begin before the last one has ended [m]
_REVERSAL = math.radians(135)
_JOINT_SHARE = 0.25  # of the usual spacing: a shorter step is a joint, and not dense sampling
_JOINT_POINTS = 20  # over which the step at a joint is evened out
_CLOSING_TURN = math.radians(30)
_CLOSING_STEPS = 1.5  # the widest gap that counts as one more step of a loop, in steps
_FEWEST = 10  # points in which scatter can be told from shape
_TYPED = 0.5  # points on this grid were typed, and are meant as they are [m]
_ROUNDINGS = (_TYPED, 0.1, 0.01, 0.001, 0.0001)  # [m]
_MOST_SCATTER = 0.05  # more is taken for the shape of the road [m]
_HARMLESS = 2e-4  # ripple of the curvature, which makes 0.2 m/s² at 30 m/s [1/m]
_RIPPLE = 6.0  # of a cubic spline through scattered points, in scatters per squared spacing
_MEDIAN_OF_NORMAL = 0.6745  # of its magnitude, in standard deviations


def chord_lengths(points: Floats) -> Floats:
    """The distance along the polyline to each point."""
    return np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]


def without_repeats(points: Floats) -> tuple[Floats, float]:
    """The points without those that nearly repeat the one before, or step a little way back.

    Also the sum of squared errors that a fit needs to even out the joints that were not in line [m²].
    """
    steps = np.diff(_complex(points))
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    if (np.abs(steps) >= _NEAR).all() and (turns < _REVERSAL).all():
        return points, 0.0
    joint = _JOINT_SHARE * float(np.median(np.abs(steps[steps != 0])))
    kept = [0]
    places = _complex(points).tolist()
    direction = 0j
    mismatch = 0.0
    for index in range(1, len(points)):
        step = places[index] - places[kept[-1]]
        if not _repeats(step, direction):
            kept.append(index)
            direction = step / abs(step)
        elif abs(step) < joint or abs(step) >= _NEAR:
            mismatch += _JOINT_POINTS * (step * direction.conjugate()).imag ** 2
    if len(kept) == 1:
        kept.append(int(np.abs(_complex(points) - places[0]).argmax()))
    elif abs(places[-1] - places[kept[-1]]) < _NEAR:
        kept[-1] = len(points) - 1
    return points[kept], mismatch


def closed(points: Floats) -> Floats | None:
    """The points with the first for their last, if they end there or one step before. Otherwise None."""
    places = _complex(points)
    first_step = places[1] - places[0]
    last_step = places[-1] - places[-2]
    gap = places[0] - places[-1]
    if _repeats(gap, last_step):
        is_closed = len(points) > 3 and _turn(last_step, first_step) < _REVERSAL
        return np.r_[points[:-1], points[:1]] if is_closed else None
    is_a_step = abs(gap) <= _CLOSING_STEPS * max(abs(first_step), abs(last_step))
    is_in_line = max(_turn(last_step, gap), _turn(gap, first_step)) < _CLOSING_TURN
    return np.r_[points, points[:1]] if is_a_step and is_in_line else None


def scatter(points: Floats) -> float:
    """The standard deviation of the points about their line [m]. It is 0 if that could not be felt in a car."""
    if len(points) < _FEWEST:
        return 0.0
    noise = _noise(points)
    if noise:  # rounding errors come in patterns, which may hide at any one stride
        noise = max(_noise(points[::stride]) for stride in (1, 2, 3) if len(points) >= stride * _FEWEST)
    # Along an axis, rounding makes only a step now and then, which a median misses.
    sigma = max(noise, _rounding(points) / math.sqrt(12))
    spacing = np.quantile(np.diff(chord_lengths(points)), 0.25)
    return sigma if _RIPPLE * min(sigma, _roughness(points, 6).max()) / spacing**2 > _HARMLESS else 0.0


def _noise(points: Floats) -> float:
    """Noise is as rough at every order, and a smooth shape ever less so [m]."""
    coarse, fine = (float(np.median(_roughness(points, order))) / _MEDIAN_OF_NORMAL for order in (4, 6))
    return fine if 0.5 * coarse < fine < _MOST_SCATTER else 0.0


def _rounding(points: Floats) -> float:
    """The grid to which the points were rounded, or 0 [m]."""
    for grid in _ROUNDINGS:
        cells = (points - points[0]) / grid
        if np.abs(cells - cells.round()).max() < 1e-3:
            return 0.0 if grid == _TYPED else grid
    return 0.0


def _roughness(points: Floats, order: int) -> Floats:
    """The size of each divided difference across the line, scaled so that noise keeps its own size [m]."""
    places, at = (
        np.lib.stride_tricks.sliding_window_view(row, order + 1)
        for row in (_complex(points), chord_lengths(points))
    )
    weights = 1 / (at[:, :, None] - at[:, None, :] + np.eye(order + 1)).prod(axis=2)
    differences = (weights * (places - places[:, :1])).sum(axis=1) / np.linalg.norm(weights, axis=1)
    along = places[:, order // 2 + 1] - places[:, order // 2 - 1]
    return np.abs((differences * np.exp(-1j * np.angle(along))).imag)


def _repeats(step: complex, direction: complex) -> bool:
    return abs(step) < _NEAR or (abs(step) < _LONGEST_OVERLAP and _turn(direction, step) > _REVERSAL)


def _turn(before: complex, after: complex) -> float:
    """The angle between two steps; 0 if one has no length."""
    return abs(cmath.phase(after * before.conjugate())) if before and after else 0.0


def _complex(points: Floats) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]
