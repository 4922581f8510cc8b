"""The running record of an episode, which both the reward and the metrics are read from."""

import math

from gpir_env.config.scenario import EnvConfig
from gpir_env.ego.controller import setpoint_at
from gpir_env.metrics.comfort import (
    Breaches,
    ComfortMeter,
    begin_comfort,
    make_comfort_meter,
    measure_comfort,
)
from gpir_env.metrics.fault import is_at_fault
from gpir_env.metrics.safety import SafetyLog, begin_safety, watch_others, watch_road
from gpir_env.metrics.standstill import Standstill
from gpir_env.traffic.protocol import TrafficReport
from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.bodies import Body
from planner.datatypes.status import Reason, Status
from planner.datatypes.trajectory import Trajectory
from planner.geometry.frenet import wrap
from planner.geometry.road import RoadMap

_HARD_BRAKING = 4.0  # [m/s²]
_AFTERMATH = 3.0
"""A lane change answers for the others' braking this long after the ego has left the line [s]."""


class _StatusCounts(Rows[int], length=len(Status)):
    """Cycles by `Status`."""


class _ReasonCounts(Rows[int], length=len(Reason)):
    """Cycles that were not OK, by `Reason`."""


class CycleLog(Record):
    cycles: int
    refined_cycles: int
    statuses: _StatusCounts
    reasons: _ReasonCounts
    tracking_error_sum: float
    max_tracking_error: float
    forced_brakings: int
    """Lane changes that made another driver brake hard."""
    forced_until: float
    """The time up to which more of such braking counts as the same."""
    crashed: bool
    at_fault: bool


class Recorder(Struct):
    """Measures the executed motion, cycle by cycle."""

    cycles: CycleLog
    safety: SafetyLog
    standstill: Standstill
    comfort: ComfortMeter
    period: float
    """Of a tick [s]."""


def make_recorder(config: EnvConfig) -> Recorder:
    period = 1 / config.timing.simulation_hz
    limits = config.told_planner.limits
    comfort = make_comfort_meter(period, limits.max_lateral_acceleration, limits.max_curvature)
    return Recorder(
        cycles=CycleLog(), safety=SafetyLog(), standstill=Standstill(), comfort=comfort, period=period
    )


@kernel
def begin_recording(recorder: Recorder, ego: Body) -> None:
    """Start a blank `recorder` at a pose."""
    begin_safety(recorder.safety, ego)
    begin_comfort(recorder.comfort, ego)


@kernel
def record_plan(recorder: Recorder, status: Status, reason: Reason, refinements: int) -> None:
    log = recorder.cycles
    log.cycles += 1
    log.refined_cycles += refinements > 0
    log.statuses[status.value] += 1
    if status != Status.OK:
        log.reasons[reason.position] += 1


@kernel
def record_ticks(
    recorder: Recorder, report: TrafficReport, trajectory: Trajectory, road: RoadMap, arena: Arena
) -> None:
    """Measure the ticks that followed a trajectory."""
    log = recorder.cycles
    safety = recorder.safety
    period = recorder.period
    count = report.cars_per_tick
    ticks = len(report.ticks) // count
    log.crashed = report.status.crashed
    turn_rates = _turn_rates(report.ticks, count, period, arena)
    for tick in range(ticks):
        cars = report.ticks[tick * count : (tick + 1) * count]
        watch_road(safety, cars[0], road, report.status, period)
        watch_others(safety, cars, turn_rates, report.obstacles, road.line, period)
        is_impact = log.crashed and tick == ticks - 1
        if not is_impact:  # which is no part of the ride
            measure_comfort(recorder.comfort, cars[0])
    now = safety.ticks * period
    since_straddling = now - safety.straddled_at
    if report.status.forced_braking > _HARD_BRAKING and since_straddling <= _AFTERMATH:
        log.forced_brakings += now > log.forced_until
        log.forced_until = now + _AFTERMATH
    if log.crashed:
        log.at_fault = is_at_fault(report.ticks, count, report.obstacles, period, since_straddling, arena)
    else:
        planned = setpoint_at(trajectory, ticks * period)
        error = math.sqrt((safety.x - planned.x) ** 2 + (safety.y - planned.y) ** 2)
        log.tracking_error_sum += error
        log.max_tracking_error = max(log.max_tracking_error, error)


@kernel
def _turn_rates(ticks: Rows[Body], cars: int, period: float, arena: Arena) -> Rows[float]:
    """Of each car, over the ticks of a cycle; 0 if there is only one [rad/s]."""
    last = len(ticks) - cars
    per_second = 1.0 / (max(last // cars, 1) * period)
    rates = new_rows(arena, float, cars)
    for car in range(cars):
        rates[car] = wrap(ticks[last + car].heading - ticks[car].heading) * per_second
    return rates


def summary(recorder: Recorder) -> dict[str, float | int | bool]:
    """The metrics that need only the record."""
    log = recorder.cycles
    safety = recorder.safety
    comfort = recorder.comfort.log
    ticks = max(safety.ticks, 1)
    moving = max(comfort.moving, 1)
    duration = safety.ticks * recorder.period
    statuses = zip(Status, log.statuses.array.tolist(), strict=True)
    reasons = zip(Reason, log.reasons.array.tolist(), strict=True)
    return {
        "duration": duration,
        "distance": safety.distance,
        "mean_speed": safety.speed_sum / ticks,
        "traffic_speed": safety.traffic_speed_sum / max(safety.traffic_samples, 1),
        "crashed": log.crashed,
        "at_fault": log.at_fault,
        "off_road": safety.off_road > 0,
        "stuck": recorder.standstill.is_stuck,
        "min_ttc": safety.min_ttc,
        "min_headway": safety.min_headway,
        "near_misses": safety.near_misses,
        "critical_time": duration if log.crashed else safety.min_ttc_at,
        "comfortable": comfort.uncomfortable == 0,
        "uncomfortable_share": comfort.uncomfortable / moving,
        **{f"uncomfortable_{bound}": getattr(comfort.breaches, bound) for bound in Breaches.fields},
        "peak_lateral_acceleration": comfort.peak_lateral,
        "peak_braking": comfort.peak_braking,
        "peak_jerk": comfort.peak_jerk,
        "lateral_over_share": comfort.lateral_over / moving,
        "longitudinal_over_share": comfort.longitudinal_over / moving,
        "curvature_over_share": comfort.curvature_over / moving,
        "speeding_share": safety.speeding / ticks,
        "short_headway_share": safety.short_headway / ticks,
        "mean_tracking_error": log.tracking_error_sum / max(log.cycles - log.crashed, 1),
        "max_tracking_error": log.max_tracking_error,
        "cycles": log.cycles,
        "refined_cycles": log.refined_cycles,
        **{f"status_{status.name.lower()}": count for status, count in statuses if status is not Status.OK},
        **{f"fallback_{reason.value}": count for reason, count in reasons if reason is not Reason.NONE},
        "lane_changes": safety.line_crossings,
        "forced_brakings": log.forced_brakings,
    }
