"""The benchmark's tables."""

import functools
import operator
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from agents.bench.options import Options
from agents.bench.sumo.goals import goal_jobs, goals
from agents.bench.sumo.realism import realism
from agents.bench.sumo.speed import memory, speed
from agents.bench.table import Table
from agents.shared.parallel import strict_map
from agents.shared.progress import track


def sumo(options: Options) -> list[Table]:
    if find_spec("libsumo") is None:
        return [Table("SUMO", ["Not measured"], [["It needs the `sumo` extra"]])]
    drives = goal_jobs(options)
    traffic, growth = functools.partial(realism, options), functools.partial(memory, options)
    jobs: list[Callable[[], Any]] = [*reversed(drives), growth, traffic]  # the longest, SUMO's exit, is first
    timing = speed(options)  # while nothing else runs
    done = dict(track(strict_map(operator.call, jobs), "Driving", len(jobs)))
    return [done[traffic], goals(options, [done[job] for job in drives]), timing, done[growth]]
