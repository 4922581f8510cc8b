"""The figures that tables and charts show, each with its interval."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter

from agents.evaluation.intervals import Estimate, mean_interval, rate_interval
from agents.evaluation.results import Result, finished
from agents.rollouts.episodes import Metrics

UNKNOWN = "–"


@dataclass(frozen=True)
class Measure:
    """The mean of one value over episodes, and how to show it."""

    title: str
    of: Callable[[Metrics], float]
    """Gives the value of one episode."""
    digits: int = 2
    scale: float = 1.0
    is_rate: bool = False
    """Whether `of` is yes or no, so that the mean is a proportion."""
    is_count: bool = False
    """Whether `of` counts events. If there were none, the bound is that on an episode having any."""
    signed: bool = False
    """Whether the value can be negative. If not, its interval is cut off at zero."""

    def estimate(self, results: Sequence[Result]) -> Estimate:
        """The scaled mean over the episodes that finished, with its interval."""
        values = [self.of(metrics) for metrics in finished(results)]
        is_proportion = self.is_rate or (self.is_count and not any(values))
        mean = rate_interval(int(sum(values)), len(values)) if is_proportion else mean_interval(values)
        low = mean.low if self.signed else max(mean.low, 0.0)
        return Estimate(self.scale * mean.value, self.scale * low, self.scale * mean.high)

    def difference(self, results: Sequence[Result], reference: Sequence[Result], factor: str) -> Estimate:
        """The mean of `results` minus `reference`, in pairs.

        A pair is two finished episodes with the same seed, and the same labels except for `factor`.
        """
        others = {_pairing(result, factor): result.metrics for result in reference if not result.error}
        own = {_pairing(result, factor): result.metrics for result in results if not result.error}
        pairs = [(metrics, others[key]) for key, metrics in own.items() if key in others]
        return mean_interval([self.scale * (float(self.of(one)) - self.of(other)) for one, other in pairs])

    def number(self, value: float, sign: str = "") -> str:
        """Format a value. Pass "+" as `sign` to show the sign of a positive one."""
        return UNKNOWN if math.isnan(value) else f"{value:{sign}z.{self.digits}f}"

    def interval(self, estimate: Estimate, sign: str = "") -> str:
        """Format an interval. It is empty if the episodes are too few, or too alike, to give one."""
        if not estimate.low < estimate.high:
            return ""
        if estimate.value == estimate.low == 0:
            return f"under {estimate.high:.3g}"
        return f"{self.number(estimate.low, sign)} to {self.number(estimate.high, sign)}"


def _pairing(result: Result, compared: str) -> tuple[object, ...]:
    return result.seed, *(label for factor, label in result.cell.labels.items() if factor != compared)


def _percent_of_episodes(title: str, key: str) -> Measure:
    return Measure(
        f"{title} [% of episodes]", lambda metrics: metrics.get(key, False), digits=1, scale=100, is_rate=True
    )


AT_FAULT = _percent_of_episodes("At fault", "at_fault")
COLLISIONS = _percent_of_episodes("Collisions", "crashed")
OFF_ROAD = _percent_of_episodes("Off the road", "off_road")
SUCCESS = _percent_of_episodes("Success", "is_success")
STUCK = _percent_of_episodes("Stuck", "stuck")
CLOSED_ROADS = Measure(
    "Goal missed among wrecks [% of episodes]",
    lambda metrics: (
        metrics["wrecks"] > 0 and not any(metrics[key] for key in ("is_success", "crashed", "off_road"))
    ),
    digits=1,
    scale=100,
    is_rate=True,
)
"""The ego was unharmed and did not arrive, and other cars had crashed: as a rule their wrecks closed the road."""
NEAR_MISSES = Measure("Near misses an episode", itemgetter("near_misses"), digits=3, is_count=True)
SPEED = Measure("Speed [m/s]", itemgetter("mean_speed"))
TRAFFIC_SPEED = Measure("Traffic's speed [m/s]", itemgetter("traffic_speed"))
LANE_CHANGES = Measure("Lane changes an episode", itemgetter("lane_changes"))
HARSH = Measure(
    "Harsh braking or acceleration [% of ticks]", itemgetter("longitudinal_over_share"), scale=100
)
SWERVING = Measure("Over the lateral limit [% of ticks]", itemgetter("lateral_over_share"), scale=100)
EMERGENCIES = Measure(
    "Emergency stops [% of cycles]",
    lambda metrics: metrics["status_emergency_stop"] / max(metrics["cycles"], 1),
    scale=100,
)
COMFORT = Measure("Comfort reward", itemgetter("reward_comfort"), signed=True)
RETURN = Measure("Return", itemgetter("return"), signed=True)
SCORE = Measure("Score", itemgetter("score"), digits=1)

TABULATED = (
    AT_FAULT,
    COLLISIONS,
    OFF_ROAD,
    SUCCESS,
    STUCK,
    CLOSED_ROADS,
    NEAR_MISSES,
    SPEED,
    TRAFFIC_SPEED,
    LANE_CHANGES,
    HARSH,
    SWERVING,
    EMERGENCIES,
    COMFORT,
    RETURN,
)
CHARTED = (COLLISIONS, NEAR_MISSES, HARSH, SPEED)
PAIRED = (AT_FAULT, COLLISIONS, NEAR_MISSES, SPEED, RETURN)


def occurring(measures: Sequence[Measure], results: Sequence[Result]) -> list[Measure]:
    """Those that are not zero in every episode."""
    return [measure for measure in measures if any(map(measure.of, finished(results)))]
