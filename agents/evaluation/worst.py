"""The worst episodes of each planner, driven again for a replay page and a picture of their worst moment."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from agents.evaluation.results import Result, by_label
from agents.rollouts.episodes import Metrics, agent_named, run_episode
from agents.rollouts.replay import ReplayPage
from agents.rollouts.replay.folder import link_to
from agents.shared.parallel import Failure, parallel_map
from gpir_env import DrivingEnv, Tick

_SHOWN = 6  # episodes in all
_MIN_PER_PLANNER = 2


class Moment(NamedTuple):
    """An episode's replay page and a picture of its worst moment, or a note on why there are none."""

    result: Result
    png: bytes = b""
    page: str = ""
    note: str = ""

    @property
    def time(self) -> float:
        return _worst_time(self.result.metrics)

    @property
    def link(self) -> str:
        return link_to(self.page, self.time)


def picture_worst(results: Sequence[Result], workers: int | None, cluster: str | None) -> list[Moment]:
    """Picture the worst episodes of each planner.

    A benchmark's lowest scores rank first. Then come at-fault collisions, leaving the road, other collisions,
    missed goals, near misses, and the least time to collision.
    """
    planners = by_label((result for result in results if not result.error), "planner")
    per_planner = max(_SHOWN // max(len(planners), 1), _MIN_PER_PLANNER)
    worst = [result for group in planners.values() for result in sorted(group, key=_rank)[:per_planner]]
    moments = {}
    for result, outcome in parallel_map(_picture, worst, workers, cluster):
        moment = Moment(result, note=outcome.message) if isinstance(outcome, Failure) else outcome
        moments[result.cell, result.seed] = moment
    return [moments[result.cell, result.seed] for result in worst]


def _rank(result: Result) -> tuple[float, ...]:
    metrics = result.metrics
    return (
        metrics.get("score", 0.0),
        -metrics["at_fault"],
        -metrics["off_road"],
        -metrics["crashed"],
        metrics["is_success"],
        -metrics["near_misses"],
        metrics["min_ttc"],
        metrics["return"],
    )


def _worst_time(metrics: Metrics) -> float:
    """A missed goal shows at the end [s]."""
    return float(metrics["critical_time" if metrics["is_success"] or metrics["off_road"] else "duration"])


def _picture(result: Result) -> Moment:
    """Drive the episode again, and draw the tick nearest to its worst moment."""
    frames: list[np.ndarray] = []
    config = result.cell.config_of(result.seed)
    half_tick = 0.5 / config.timing.simulation_hz

    def draw_once(tick: Tick) -> None:
        if not frames and tick.time > _worst_time(result.metrics) - half_tick:
            frames.append(env.draw(tick))

    with DrivingEnv(config) as env:
        env.tick_listeners.append(draw_once)
        page = ReplayPage(env, f"{', '.join(result.cell.labels.values())}, seed {result.seed}")
        again: Metrics = run_episode(env, agent_named(result.cell.labels["agent"]), result.seed)
        page.close()
    if not frames or any(result.metrics[key] != value for key, value in again.items()):
        return Moment(
            result, note="It went differently when driven again, so something in it ignores the seed."
        )
    png = io.BytesIO()
    Image.fromarray(frames[0]).save(png, "png")
    return Moment(result, png.getvalue(), page.html())
