import math
import os

import pytest

from agents.shared.parallel import Failure, parallel_map
from planner import InputError

DIES = "__import__('os')._exit(7)"


@pytest.mark.parametrize("workers", [0, 2])
def test_each_task_gets_its_own_result_or_failure(workers):
    results = dict(parallel_map(math.sqrt, [9, -1, 16, 25], workers))
    assert results.pop(-1).message.startswith("ValueError")
    assert results == {9: 3, 16: 4, 25: 5}


def test_a_dead_worker_is_replaced_and_only_a_task_that_always_kills_it_fails(tmp_path):
    mark = f"__import__('pathlib').Path({str(tmp_path / 'mark')!r})"
    dies_once = f"'survived' if {mark}.exists() else {mark}.touch() or {DIES}"
    results = dict(parallel_map(eval, [dies_once, DIES, "1 + 1"], workers=1))
    died = Failure("the worker process died (exit code 7)", worker_died=True)
    assert results == {dies_once: "survived", DIES: died, "1 + 1": 2}


def test_closing_the_map_ends_its_workers():
    results = parallel_map(eval, ["__import__('os').getpid()", "__import__('time').sleep(600)"], workers=1)
    _, worker = next(results)
    results.close()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_an_absurd_number_of_workers_is_refused():
    with pytest.raises(InputError, match="workers"):
        next(parallel_map(abs, [1], workers=100_000))


def test_a_cluster_address_that_leads_nowhere_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="cannot reach"):
        next(parallel_map(abs, [1], cluster="pigeon://loft"))
