"""The tables of the three benchmarks."""

import functools
import operator
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from agents.bench.options import Options
from agents.bench.sumo.goals import goal_jobs, goals
from agents.bench.sumo.realism import realism
from agents.bench.sumo.roads import roads
from agents.bench.sumo.speed import memory, speed
from agents.bench.table import Table, not_measured
from agents.shared.parallel import strict_map
from agents.shared.progress import track

_EXTRA = "the extra `sumo`"


def sumo(options: Options) -> list[Table]:
    """Our drivers beside SUMO's, and each planner among both."""
    if find_spec("libsumo") is None:
        return not_measured(_EXTRA)
    drives = goal_jobs(options)
    traffic = functools.partial(realism, options)
    jobs: list[Callable[[], Any]] = [*reversed(drives), traffic]  # the longest, SUMO's exit, is first
    done = dict(track(strict_map(operator.call, jobs), "Driving", len(jobs)))
    return [done[traffic], goals(options, [done[job] for job in drives])]


def sumo_speed(options: Options) -> list[Table]:
    """What the coupling costs in time and memory."""
    return [speed(options), memory(options)] if find_spec("libsumo") else not_measured(_EXTRA)


def sumo_roads(options: Options) -> list[Table]:
    """Goals and collisions on roads that others have drawn."""
    if find_spec("libsumo") is None:
        return not_measured(_EXTRA)
    files = options.files("roads", ".xodr")
    return [roads(options, files)] if files else not_measured("--data, with OpenDRIVE files in roads/")
