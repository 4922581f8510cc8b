"""The parallel map on a Dask cluster."""

import asyncio
import itertools
import logging
from collections.abc import Callable, Generator, Sequence
from types import ModuleType
from typing import Any

from agents.shared.parallel.failure import Failure, call_safely
from gpir_env.config.imports import require
from planner import InputError

_CONNECT_TIMEOUT = 10  # [s]
_BACKLOG = 2000  # tasks that the scheduler holds at once


def map_on_cluster(
    function: Callable[[Any], Any], tasks: Sequence[Any], address: str
) -> Generator[tuple[Any, Any], None, None]:
    """Run the tasks on the workers of the scheduler at `address`."""
    distributed = require("distributed", extra="cluster")
    _check_reachable(distributed, address)
    with distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False) as client:
        if not client.nthreads():
            logging.getLogger(__name__).warning("Waiting for a `dask worker %s` to join.", address)
        waiting = iter(tasks)
        running: dict[Any, Any] = {}
        finished = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in itertools.islice(waiting, count):
                future = client.submit(call_safely, function, task, pure=False)
                running[future] = task
                finished.add(future)

        submit(_BACKLOG)
        for future in finished:
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = Failure("every Dask worker that tried it died", worker_died=True)
            except Exception as error:
                raise ConnectionError(f"the Dask cluster at {address} failed: {error}") from None
            submit(1)
            yield running.pop(future), result


def _check_reachable(distributed: ModuleType, address: str) -> None:
    """Try a plain connection first: a `Client` that fails to connect hangs, and later prints a traceback."""

    async def connect() -> None:
        arguments = distributed.Security().get_connection_args("client")
        connection = await distributed.comm.connect(address, _CONNECT_TIMEOUT, **arguments)
        await connection.close()

    try:
        asyncio.run(connect())
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
