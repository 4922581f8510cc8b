"""One parallel map, on local processes or on a Dask cluster."""

import asyncio
import itertools
import logging
import multiprocessing
import os
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from agents.shared.threads import available_cores, use_one_thread
from gpir_env.config.imports import require
from planner import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

MAX_WORKERS = 256
_CONNECT_TIMEOUT = 10  # [s]
_CLUSTER_BACKLOG = 2000  # tasks that the scheduler holds at once


@dataclass(frozen=True)
class Failure:
    """Why a task has no result."""

    message: str
    traceback: str = ""
    bad_input: bool = False
    worker_died: bool = False

    def error(self) -> Exception:
        """An exception, for callers that cannot go on without the result."""
        if self.bad_input:
            return InputError(self.message)
        return ChildProcessError(self.message) if self.worker_died else RuntimeError(self.traceback)


def parallel_map(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    workers: int | None = None,
    cluster: str | None = None,
    warm_up: Callable[[], object] | None = None,
) -> Generator[tuple[_Task, _Result | Failure], None, None]:
    """Yield each task with its result or `Failure`, as they finish. Closing the generator stops the rest.

    `function` and the tasks must pickle. `workers` is the number of local processes: None for one a core, 0
    to run in this one. `warm_up` runs here before several start, so that kernels are compiled once.
    `cluster` is the address of a Dask scheduler, to be used instead.
    """
    check_workers(workers)
    if cluster is not None:
        yield from _on_cluster(function, tasks, cluster)
    elif workers == 0:
        yield from ((task, _attempt(function, task)) for task in tasks)
    else:
        count = min(workers or available_cores(), len(tasks))
        if warm_up and count > 1:
            warm_up()
        yield from _on_processes(function, tasks, count)


def check_workers(workers: int | None) -> None:
    """Refuse a number of local processes that `parallel_map` would."""
    if workers is not None and not 0 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be 0 to {MAX_WORKERS}, got {workers}")


def _attempt(function: Callable[[Any], Any], task: Any) -> Any:
    try:
        return function(task)
    except InputError as error:
        return Failure(str(error), traceback.format_exc(), bad_input=True)
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())


class _Worker:
    """A process with at most one task, so that a death is put down to that task and spoils no other."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(function, far_end))
        _start_deaf_to_interrupts(self.process)
        far_end.close()

    def send(self, task: Any, is_retry: bool) -> None:
        self.task, self.is_retry = task, is_retry
        try:
            self.pipe.send(task)
        except ConnectionError:
            self.process.kill()  # `receive` reports the death

    def receive(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, ConnectionError):
            self.stop()
            return Failure(f"the worker process died (exit code {self.process.exitcode})", worker_died=True)

    def stop(self) -> None:
        self.pipe.close()
        self.process.kill()
        self.process.join()


def _start_deaf_to_interrupts(process: multiprocessing.process.BaseProcess) -> None:
    """Ctrl-C reaches the whole process group, and only the parent should answer it."""
    if threading.current_thread() is not threading.main_thread():
        process.start()
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            pipe.send(_attempt(function, pipe.recv()))
    except (EOFError, ConnectionError):
        return


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _on_processes(
    function: Callable[[Any], Any], tasks: Sequence[Any], count: int
) -> Generator[tuple[Any, Any], None, None]:
    """A task whose worker dies gets one more try, since the cause may lie outside it."""
    use_one_thread()
    waiting = deque((task, False) for task in tasks)
    busy: dict[Any, _Worker] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                worker = _Worker(function)
                busy[worker.pipe] = worker
                worker.send(*waiting.popleft())
            for pipe in wait(list(busy)):
                worker = busy[pipe]
                task, result = worker.task, worker.receive()
                died = worker.pipe.closed
                if died and not worker.is_retry:
                    waiting.appendleft((task, True))
                    del busy[pipe]
                    continue
                if waiting and not died:
                    worker.send(*waiting.popleft())
                else:
                    busy.pop(pipe).stop()
                yield task, result
    finally:
        for worker in busy.values():
            worker.stop()


def _on_cluster(
    function: Callable[[Any], Any], tasks: Sequence[Any], address: str
) -> Generator[tuple[Any, Any], None, None]:
    distributed = require("distributed", extra="cluster")

    async def knock() -> None:
        """A `Client` that fails to connect hangs and prints a traceback when it is collected."""
        arguments = distributed.Security().get_connection_args("client")
        await (await distributed.comm.connect(address, _CONNECT_TIMEOUT, **arguments)).close()

    try:
        asyncio.run(knock())
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False) as client:
        if not client.nthreads():
            logging.getLogger(__name__).warning("Waiting for a `dask worker %s` to join.", address)
        waiting = iter(tasks)
        running: dict[Any, Any] = {}
        finished = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in itertools.islice(waiting, count):
                future = client.submit(_attempt, function, task, pure=False)
                running[future] = task
                finished.add(future)

        submit(_CLUSTER_BACKLOG)
        for future in finished:
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = Failure("every Dask worker that tried it died", worker_died=True)
            except Exception as error:
                raise ConnectionError(f"the Dask cluster at {address} failed: {error}") from None
            submit(1)
            yield running.pop(future), result
