"""The running record of an episode, which both the reward and the metrics are read from."""

import math
from array import array
from collections import Counter, defaultdict, namedtuple
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gpir_env.control.controller import setpoint_at
from gpir_env.metrics.comfort import RIDE, TRACKING_ALLOWANCE, begin_ride, feel
from gpir_env.metrics.fault import at_fault
from gpir_env.metrics.safety import CONDUCT, LONGEST_GAP, Report, watch_others, watch_road
from planner.core.jit import kernel
from planner.core.records import Table
from planner.datatypes.plan import Plan
from planner.datatypes.status import Reason, Status

if TYPE_CHECKING:
    from gpir_env.config.scenario import EnvConfig
    from gpir_env.control.commands import Behaviour
    from gpir_env.traffic.protocol import Traffic

_LOG = np.dtype([("ride", RIDE), ("conduct", CONDUCT)], align=True)
_Ride = namedtuple("_Ride", RIDE.names or ())  # type: ignore[misc]
_Conduct = namedtuple("_Conduct", CONDUCT.names or ())  # type: ignore[misc]


class Recorder:
    """Measures the executed motion, cycle by cycle."""

    def __init__(self, config: "EnvConfig", cars: Table, behaviour: "Behaviour") -> None:
        self.period = 1 / config.timing.simulation_hz
        self._log: Table = np.zeros(1, _LOG)
        self.crashed = self.at_fault = False
        self.cycles = self.refined_cycles = 0
        self.statuses: Counter[Status] = Counter()
        self.reasons: Counter[Reason] = Counter()
        self.planning_times: defaultdict[str, array] = defaultdict(partial(array, "d"))
        self._tracking_error_sum = self._max_tracking_error = 0.0

        ride, conduct, limits = self._log["ride"], self._log["conduct"], config.planner.limits
        self._recent = begin_ride(ride, cars[0], self.period)
        ride["lateral_limit"] = limits.max_lateral_acceleration * TRACKING_ALLOWANCE
        ride["curvature_limit"] = limits.max_curvature * TRACKING_ALLOWANCE
        conduct["period"], conduct["x"], conduct["y"] = self.period, cars[0]["x"], cars[0]["y"]
        conduct["ttc"] = conduct["min_ttc"] = conduct["min_headway"] = LONGEST_GAP
        conduct["straddled_at"] = -math.inf
        self.switch_road(behaviour)

    def totals(self) -> tuple[Any, Any]:
        """RIDE and CONDUCT so far, as named tuples."""
        ride, conduct = self._log.item(0)
        return _Ride._make(ride), _Conduct._make(conduct)

    def switch_road(self, behaviour: "Behaviour") -> None:
        """Measure on the behaviour's road from now on."""
        self._road, conduct = behaviour.road, self._log["conduct"]
        conduct["s"], conduct["shoulder"] = behaviour.s, self._road.shoulder
        conduct["lane_offset"] = behaviour.d - self._road.lanes[behaviour.lane].offset

    def add_plan(self, plan: Plan, seconds: float) -> None:
        self.cycles += 1
        self.refined_cycles += plan.refinements > 0
        if plan.status is not Status.OK:
            self.statuses[plan.status] += 1
            self.reasons[plan.reason] += 1
        times = self.planning_times
        for stage, spent in plan.timings.items():
            times[stage].append(spent)
        times["total"].append(seconds)

    def add_ticks(self, ticks: Table, plan: Plan, traffic: "Traffic") -> tuple[float, float, int]:
        """Measure the ticks that followed `plan`. Returns the ego's s, d and lane after them."""
        self.crashed, obstacles = bool(traffic.crashed), traffic.obstacles
        overhang = math.nan if traffic.overhang is None else float(traffic.overhang)
        report = Report(float(traffic.speed_limit), overhang, self.crashed)
        line, lanes = self._road.reference.table, self._road.lane_table
        s, d, lane, error = _measure(
            self._log, self._recent, ticks, obstacles, line, lanes, plan.trajectory, report
        )
        if self.crashed:
            _, conduct = self.totals()
            since_straddling = conduct.ticks * self.period - conduct.straddled_at
            self.at_fault = at_fault(ticks, obstacles, self.period, since_straddling)
        else:
            self._tracking_error_sum += error
            if error > self._max_tracking_error:
                self._max_tracking_error = error
        return s, d, lane

    def summary(self) -> dict[str, float | int | bool]:
        ride, conduct = self.totals()
        ticks, moving = max(conduct.ticks, 1), max(ride.moving, 1)
        duration = conduct.ticks * self.period
        return {
            "duration": duration,
            "distance": conduct.distance,
            "mean_speed": conduct.speed_sum / ticks,
            "traffic_speed": conduct.traffic_speed_sum / max(conduct.traffic_samples, 1),
            "crashed": self.crashed,
            "at_fault": self.at_fault,
            "off_road": conduct.off_road > 0,
            "min_ttc": conduct.min_ttc,
            "min_headway": conduct.min_headway,
            "near_misses": conduct.near_misses,
            "critical_time": duration if self.crashed else conduct.min_ttc_at,
            "comfortable": ride.uncomfortable == 0,
            "uncomfortable_share": ride.uncomfortable / moving,
            "peak_lateral_acceleration": ride.peak_lateral,
            "peak_braking": ride.peak_braking,
            "peak_jerk": ride.peak_jerk,
            "lateral_over_share": ride.lateral_over / moving,
            "longitudinal_over_share": ride.longitudinal_over / moving,
            "curvature_over_share": ride.curvature_over / moving,
            "speeding_share": conduct.speeding / ticks,
            "short_headway_share": conduct.short_headway / ticks,
            "mean_tracking_error": self._tracking_error_sum / max(self.cycles - self.crashed, 1),
            "max_tracking_error": self._max_tracking_error,
            "cycles": self.cycles,
            "refined_cycles": int(self.refined_cycles),
            **{f"status_{one.name.lower()}": self.statuses[one] for one in Status if one is not Status.OK},
            **{f"fallback_{one.value}": self.reasons[one] for one in Reason if one is not Reason.NONE},
            "lane_changes": conduct.line_crossings,
        }


@kernel
def _measure(
    log: Table,
    recent: Table,
    ticks: Table,
    obstacles: Table,
    line: Table,
    lanes: Table,
    trajectory: Table,
    report: Report,
) -> tuple[float, float, int, float]:
    """Returns s, d, the lane, and the distance from where the plan would be."""
    ride, conduct = log[0].ride, log[0].conduct
    for tick in range(len(ticks)):
        cars = ticks[tick]
        watch_road(conduct, cars[0], line, lanes, report)
        watch_others(conduct, cars, obstacles, line)
        if tick + report.crashed < len(ticks):  # the impact is no part of the ride
            feel(ride, recent, cars[0])
    planned = setpoint_at(trajectory, len(ticks) * conduct.period)
    return conduct.s, conduct.d, conduct.lane, math.hypot(conduct.x - planned.x, conduct.y - planned.y)
