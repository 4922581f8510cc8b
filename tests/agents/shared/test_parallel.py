import math
import os
import signal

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


def test_a_death_spoils_no_task_that_runs_beside_it(tmp_path):
    log = tmp_path / "log"
    deaths = tmp_path / "deaths"
    deaths.touch()
    dies = f"open({str(deaths)!r}, 'ab', 0).write(b'x') and {DIES}"
    outlasts = (
        f"open({str(log)!r}, 'ab', 0).write(b'x') and "
        f"all(__import__('time').sleep(0.1) is None for _ in iter(lambda: len(open({str(deaths)!r}).read()), 2))"
    )
    results = dict(parallel_map(eval, [outlasts, dies], workers=2))
    assert results[outlasts] is True
    assert results[dies].worker_died
    assert (log.read_text(), deaths.read_text()) == ("x", "xx")


BUSY_PARENT = """
from agents.shared.parallel import parallel_map
try:
    list(parallel_map(eval, ["print('busy', flush=True) or __import__('time').sleep(600)"], workers=1))
except KeyboardInterrupt:
    print("interrupted")
"""


def test_ctrl_c_is_answered_by_the_parent_alone(start):
    parent = start("-c", BUSY_PARENT)
    assert parent.stdout.readline() == "busy\n"
    os.killpg(parent.pid, signal.SIGINT)
    assert parent.communicate(timeout=60) == ("interrupted\n", "")


def test_workers_die_with_a_killed_parent(start):
    parent = start("-c", BUSY_PARENT)
    assert parent.stdout.readline() == "busy\n"
    parent.kill()
    stdout, _ = parent.communicate(
        timeout=60
    )  # returns only once the worker, which shares the pipe, has gone
    assert stdout == ""


def test_an_absurd_number_of_workers_is_refused():
    with pytest.raises(InputError, match="workers"):
        next(parallel_map(abs, [1], workers=100_000))


def test_a_cluster_address_that_leads_nowhere_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="cannot reach"):
        next(parallel_map(abs, [1], cluster="pigeon://loft"))


def test_a_worker_that_grows_as_by_loading_torch_is_kept(recwarn):
    grows = "setattr(__import__('os'), 'kept', b'x' * 400_000_000) or __import__('time').sleep(1.1)"
    pid = "__import__('os').getpid()"
    results = dict(parallel_map(eval, [pid, grows, f"+{pid}"], workers=1))
    assert results[pid] == results[f"+{pid}"]
    assert not [warning for warning in recwarn if "leak" in str(warning.message)]
