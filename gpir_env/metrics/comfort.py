"""Comfort, from the ego's poses alone: smoothed accelerations against their limits."""

import math

from gpir_env.vehicles.bodies import Rolling
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct, zeros
from planner.geometry.frenet import wrap

_SMOOTHING = 0.3
"""Span of the differences that give acceleration, jerk and yaw rate [s]."""
TRACKING_ALLOWANCE = 1.1
"""Executed motion may pass a planner's limit by this factor."""

# nuPlan's comfort bounds.
_BRAKING = 4.05  # [m/s²]
_ACCELERATION = 2.40  # [m/s²]
_LATERAL = 4.89  # [m/s²]
_YAW_RATE = 0.95  # [rad/s]
_YAW_ACCELERATION = 1.93  # [rad/s²]
LONGITUDINAL_JERK = 4.13  # [m/s³]
_JERK = 8.37  # [m/s³]

_MOVING = 0.5  # below this, the direction of travel is too uncertain to split an acceleration along [m/s]


class _Sample(Record):
    """One tick."""

    vx: float
    vy: float
    heading: float
    longitudinal: float
    lateral: float
    yaw_rate: float


class Breaches(Record):
    """Ticks past each of nuPlan's bounds."""

    braking: int
    acceleration: int
    lateral_acceleration: int
    yaw_rate: int
    yaw_acceleration: int
    longitudinal_jerk: int
    jerk: int


class ComfortLog(Record):
    x: float
    y: float
    """The last position."""

    # Integrals over time, and peaks.
    squared_acceleration: float
    squared_jerk: float
    peak_lateral: float
    peak_braking: float
    peak_jerk: float

    # Counts of ticks.
    ticks: int
    moving: int
    lateral_over: int
    longitudinal_over: int
    curvature_over: int
    uncomfortable: int
    breaches: Breaches


class ComfortMeter(Struct):
    log: ComfortLog
    recent: Rows[_Sample]
    """A ring of the ticks of the last _SMOOTHING seconds."""
    period: float
    lateral_limit: float
    curvature_limit: float


def make_comfort_meter(
    period: float, lateral_limit: float = math.inf, curvature_limit: float = math.inf
) -> ComfortMeter:
    """For poses that are `period` seconds apart. The limits are the planner's."""
    return ComfortMeter(
        log=ComfortLog(),
        recent=zeros(_Sample, max(1, round(_SMOOTHING / period))),
        period=period,
        lateral_limit=lateral_limit * TRACKING_ALLOWANCE,
        curvature_limit=curvature_limit * TRACKING_ALLOWANCE,
    )


@kernel
def begin_comfort(meter: ComfortMeter, ego: Rolling) -> None:
    """Start `meter` afresh at a pose."""
    clear(meter.log)
    clear(meter.recent)
    meter.log.x, meter.log.y = ego.x, ego.y


@kernel
def measure_comfort(meter: ComfortMeter, ego: Rolling) -> tuple[float, float]:
    """Add the tick that brought the ego to its pose. Returns the acceleration along and across, at first NaN."""
    log = meter.log
    window = len(meter.recent)
    span = window * meter.period
    old = meter.recent[log.ticks % window]
    vx, vy = (ego.x - log.x) / meter.period, (ego.y - log.y) / meter.period
    mean_x, mean_y = 0.5 * (vx + old.vx), 0.5 * (vy + old.vy)
    speed = math.sqrt(mean_x**2 + mean_y**2)
    cos, sin = (
        (mean_x / speed, mean_y / speed)
        if speed > _MOVING
        else (math.cos(ego.heading), math.sin(ego.heading))
    )
    ax, ay = (vx - old.vx) / span, (vy - old.vy) / span
    longitudinal, lateral = ax * cos + ay * sin, ay * cos - ax * sin
    yaw_rate = wrap(ego.heading - old.heading) / span
    if log.ticks >= window and speed > _MOVING:
        _count_limits(meter, longitudinal, lateral, speed)
        breaches = log.breaches
        before = _total(breaches)
        breaches.braking += longitudinal < -_BRAKING
        breaches.acceleration += longitudinal > _ACCELERATION
        breaches.lateral_acceleration += abs(lateral) > _LATERAL
        breaches.yaw_rate += abs(yaw_rate) > _YAW_RATE
        if log.ticks >= 2 * window:
            _add_jerk(meter, (longitudinal - old.longitudinal) / span, (lateral - old.lateral) / span)
            breaches.yaw_acceleration += abs(yaw_rate - old.yaw_rate) / span > _YAW_ACCELERATION
        log.uncomfortable += _total(breaches) > before
    old.vx, old.vy = vx, vy
    old.heading = ego.heading
    old.longitudinal, old.lateral = longitudinal, lateral
    old.yaw_rate = yaw_rate
    log.x, log.y = ego.x, ego.y
    log.ticks += 1
    return (longitudinal, lateral) if log.ticks > window else (math.nan, math.nan)


@kernel
def _count_limits(meter: ComfortMeter, longitudinal: float, lateral: float, speed: float) -> None:
    log = meter.log
    log.moving += 1
    log.squared_acceleration += (longitudinal**2 + lateral**2) * meter.period
    log.peak_lateral = max(log.peak_lateral, abs(lateral))
    log.peak_braking = max(log.peak_braking, -longitudinal)
    log.lateral_over += abs(lateral) > meter.lateral_limit
    log.longitudinal_over += not -_BRAKING <= longitudinal <= _ACCELERATION
    log.curvature_over += abs(lateral) > meter.curvature_limit * speed**2


@kernel
def _add_jerk(meter: ComfortMeter, longitudinal: float, lateral: float) -> None:
    jerk = math.sqrt(longitudinal**2 + lateral**2)
    meter.log.squared_jerk += jerk**2 * meter.period
    meter.log.peak_jerk = max(meter.log.peak_jerk, jerk)
    meter.log.breaches.longitudinal_jerk += abs(longitudinal) > LONGITUDINAL_JERK
    meter.log.breaches.jerk += jerk > _JERK


@kernel
def _total(breaches: Breaches) -> int:
    accelerations = breaches.braking + breaches.acceleration + breaches.lateral_acceleration
    turning = breaches.yaw_rate + breaches.yaw_acceleration
    return accelerations + turning + breaches.longitudinal_jerk + breaches.jerk
