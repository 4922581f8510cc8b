"""One parallel map, on local processes or on a Dask cluster."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from agents.shared.parallel.cluster import map_on_cluster
from agents.shared.parallel.failure import Failure, call_safely
from agents.shared.parallel.processes import map_on_processes
from gpir_env.vector.batch import available_cores
from planner import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

MAX_WORKERS = 256


def parallel_map(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    workers: int | None = None,
    cluster: str | None = None,
    warm_up: Callable[[], object] | None = None,
) -> Generator[tuple[_Task, _Result | Failure], None, None]:
    """Yield each task with its result or `Failure`, as they finish. Closing the generator stops the rest.

    `function` and the tasks must pickle. `workers` is the number of local processes: None for one per core,
    0 to run in this process. `warm_up` runs here before several workers start, so that kernels are compiled
    once. `cluster` is the address of a Dask scheduler, which is then used in place of local processes.
    """
    check_workers(workers)
    if not tasks:
        return
    if cluster is not None:
        yield from map_on_cluster(function, tasks, cluster)
    elif workers == 0:
        for task in tasks:
            yield task, call_safely(function, task)
    else:
        count = min(workers or available_cores(), len(tasks))
        if warm_up and count > 1:
            warm_up()
        yield from map_on_processes(function, tasks, count)


def strict_map(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    workers: int | None = None,
    cluster: str | None = None,
    warm_up: Callable[[], object] | None = None,
) -> Generator[tuple[_Task, _Result], None, None]:
    """As `parallel_map`, but the first failure stops the rest and is raised."""
    with contextlib.closing(parallel_map(function, tasks, workers, cluster, warm_up)) as results:
        for task, result in results:
            if isinstance(result, Failure):
                raise result.error()
            yield task, result


def check_workers(workers: int | None) -> None:
    """Refuse a number of local processes that is out of range."""
    if workers is not None and not 0 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be 0 to {MAX_WORKERS}, got {workers}")
