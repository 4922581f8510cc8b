import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from agents.cli.app import app

ROOT = Path(__file__).parents[2]


@pytest.fixture
def gpir(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


def _heed_ctrl_c():
    """A shell hands Ctrl-C down as ignored to whatever it runs in the background, CI included."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def start(tmp_path):
    """Starts `python -P ARGUMENTS` in `tmp_path`: like an installed script, it does not see that folder."""
    processes = []

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-P", *map(str, arguments)]
        terminal = {"process_group": 0, "preexec_fn": _heed_ctrl_c}
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=environment, **terminal, **pipes))
        return processes[-1]

    yield run
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture
def start_gpir(start):
    return lambda *arguments: start("-c", "from agents.cli import main; main()", *arguments)
