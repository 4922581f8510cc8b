"""The score, after nuPlan's: gates, times a weighted mean of progress, time to collision and comfort."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from agents.evaluation.intervals import Estimate, mean_interval
from agents.evaluation.results import Result

_PROGRESS_WEIGHT = 5
_TIME_TO_COLLISION_WEIGHT = 5
_COMFORT_WEIGHT = 2
# nuPlan measures progress against a recorded expert. Here the yardstick is the mean speed of the other cars.
_FULL_PACE = 1.5  # times that speed, for full marks
_LONE_PACE = 0.5  # of the speed limit: the yardstick on a road with no other cars
# A slow ride is easily a safe and comfortable one, so the gate for making progress closes between these two.
# It stays open for a ride that reaches its goal in time, as the way there may lead through a queue.
_FAIR_PACE = 0.9
_LEAST_PACE = 0.5


class Parts(NamedTuple):
    """Each from 0 to 1."""

    gates: float
    """No collision at fault, on the road throughout, the goal not missed, and not too slow."""
    progress: float
    time_to_collision: float
    comfort: float


def parts_of(result: Result) -> Parts:
    """The parts of one episode's score. All are 0 if it ended in an error."""
    if result.error:
        return Parts(0.0, 0.0, 0.0, 0.0)
    metrics = result.metrics
    config = result.cell.config
    # A crash ends the episode, whoever caused it, and the ego then stands for the rest of the time.
    duration = config.timing.duration if metrics["crashed"] else metrics["duration"]
    # A planner gains nothing by passing the speed limit, or the limit that slows it in bends.
    within_limits = max(1.0 - metrics["speeding_share"] - metrics["lateral_over_share"], 0.0)
    speed = max(metrics["distance"], 0.0) * within_limits / duration
    traffic_speed = metrics["traffic_speed"] or _LONE_PACE * config.road.speed_limit
    has_missed_goal = not metrics["is_success"] and not metrics["crashed"]
    has_failed = metrics["at_fault"] or metrics["off_road"] or has_missed_goal
    making_progress = (
        1.0 if metrics["arrived"] else (speed / traffic_speed - _LEAST_PACE) / (_FAIR_PACE - _LEAST_PACE)
    )
    return Parts(
        gates=0.0 if has_failed else min(max(making_progress, 0.0), 1.0),
        progress=min(speed / min(_FULL_PACE * traffic_speed, config.road.speed_limit), 1.0),
        time_to_collision=float(metrics["near_misses"] == 0),
        comfort=float(metrics["comfortable"]),
    )


def episode_score(result: Result) -> float:
    """From 0 to 100."""
    parts = parts_of(result)
    weighted = (
        _PROGRESS_WEIGHT * parts.progress
        + _TIME_TO_COLLISION_WEIGHT * parts.time_to_collision
        + _COMFORT_WEIGHT * parts.comfort
    )
    return 100 * parts.gates * weighted / (_PROGRESS_WEIGHT + _TIME_TO_COLLISION_WEIGHT + _COMFORT_WEIGHT)


def score_metrics(result: Result) -> dict[str, float]:
    """An episode's score and its parts, under the names that episodes.csv and `--require` use."""
    parts = parts_of(result)._asdict()
    return {"score": episode_score(result)} | {f"score_{name}": part for name, part in parts.items()}


def mean_parts(results: Sequence[Result]) -> Parts:
    """Each part's mean over the episodes."""
    return Parts(*map(statistics.fmean, zip(*map(parts_of, results), strict=True)))


def score(results: Sequence[Result]) -> Estimate:
    """The mean score, with its interval."""
    value, low, high = mean_interval(list(_by_seed(results).values()))
    return Estimate(value, max(low, 0.0), min(high, 100.0))


def score_difference(results: Sequence[Result], reference: Sequence[Result]) -> Estimate:
    """The score of `results` minus that of `reference`, paired by seed."""
    others = _by_seed(reference)
    return mean_interval([own - others[seed] for seed, own in _by_seed(results).items() if seed in others])


def _by_seed(results: Sequence[Result]) -> dict[int, float]:
    """Each seed's mean over the cells. Episodes that share a seed are alike, so only seeds are independent."""
    scores = defaultdict(list)
    for result in results:
        scores[result.seed].append(episode_score(result))
    return {seed: statistics.fmean(own) for seed, own in scores.items()}
