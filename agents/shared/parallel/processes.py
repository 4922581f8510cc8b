"""The parallel map on local processes, which loky starts, watches and kills.

A worker's death fails every task of its executor. So each worker has an executor of its own, with one task
at a time: a death is then blamed on that task, and spoils no other.
"""

import contextlib
import multiprocessing
import os
import re
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from loky.process_executor import ProcessPoolExecutor, TerminatedWorkerError

from agents.shared.parallel.failure import Failure, call_safely
from agents.shared.threads import use_one_thread

_MAX_GROWTH = "4e9"  # loky replaces a worker that grows by more; torch alone passes its own limit [bytes]
_EXIT_CODE = re.compile(r"\((-?\d+)\)\}")  # loky gives it only in its message, as in {SIGKILL(-9)}


class _Job(NamedTuple):
    task: Any
    is_retry: bool = False


def map_on_processes(
    function: Callable[[Any], Any], tasks: Sequence[Any], count: int
) -> Generator[tuple[Any, Any], None, None]:
    """Run the tasks on `count` workers.

    A task whose worker dies gets one more try, since the cause may lie outside the task.
    """
    use_one_thread()
    os.environ.setdefault("LOKY_MAX_MEMORY_LEAK_SIZE", _MAX_GROWTH)
    waiting = deque(_Job(task) for task in tasks)
    running: dict[Future[Any], tuple[_Job, ProcessPoolExecutor]] = {}
    workers: set[ProcessPoolExecutor] = set()

    def start_worker() -> ProcessPoolExecutor:
        worker = ProcessPoolExecutor(1, context=multiprocessing.get_context("spawn"), initializer=_prepare)
        workers.add(worker)
        with _ignoring_ctrl_c():
            worker.submit(int)  # the process starts with its first task
        return worker

    def stop_worker(worker: ProcessPoolExecutor) -> None:
        worker.shutdown(kill_workers=True)
        workers.remove(worker)

    def give_next_job(worker: ProcessPoolExecutor) -> None:
        job = waiting.popleft()
        running[_submit(worker, function, job.task)] = (job, worker)

    try:
        while waiting or running:
            while waiting and len(workers) < count:
                give_next_job(start_worker())
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, worker = running.pop(future)
                result = _result(future)
                died = isinstance(result, Failure) and result.worker_died
                if waiting and not died:
                    give_next_job(worker)
                else:
                    stop_worker(worker)
                if died and not job.is_retry:
                    waiting.appendleft(_Job(job.task, is_retry=True))
                else:
                    yield job.task, result
    finally:
        for worker in list(workers):
            stop_worker(worker)


def _submit(worker: ProcessPoolExecutor, function: Callable[[Any], Any], task: Any) -> Future[Any]:
    """If the worker has died since its last task, the future holds that error."""
    try:
        return worker.submit(call_safely, function, task)
    except TerminatedWorkerError as error:
        future: Future[Any] = Future()
        future.set_exception(error)
        return future


def _result(future: Future[Any]) -> Any:
    try:
        return future.result()
    except TerminatedWorkerError as error:
        found = _EXIT_CODE.search(str(error))
        exit_code = found[1] if found else "unknown"
        return Failure(f"the worker process died (exit code {exit_code})", worker_died=True)


@contextlib.contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A process started in this block ignores Ctrl-C, which the terminal sends to parent and child alike."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _prepare() -> None:
    """Runs first in each worker, also in one that loky starts by itself to free memory."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
