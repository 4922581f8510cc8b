"""One SUMO simulation, in a process and a scratch folder of its own."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import weakref
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from gpir_env.sources.sumo.files import complaint_in, program_environment
from planner.core.errors import InputError

SCRATCH = "{scratch}"
"""In an option of `load`, it stands for the scratch folder."""


class Sumo:
    """It keeps the requests since the last `load`. A copy has no process, and repeats them when first used."""

    def __init__(self) -> None:
        self._requests: list[tuple[str, tuple[Any, ...]]] = []
        self._process: _Process | None = None

    def load(
        self, options: list[str], files: dict[str, bytes], warm_up: float, folder: Path | None = None
    ) -> None:
        self._requests = []
        self.ask("load", options, files, warm_up, folder)

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a method of the worker's `Simulator`."""
        try:
            if self._process is None or self._process.owner != os.getpid():
                self._process = _Process()
                for request in self._requests:
                    self._process.ask(*request)
            answer = self._process.ask(method, arguments)
        except BaseException:  # even an interrupt leaves an answer on its way
            self.close()
            raise
        self._requests.append((method, arguments))
        return answer

    def close(self) -> None:
        if self._process is not None:
            self._process.end()
            self._process = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_process": None}


class _Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self._folder = Path(tempfile.mkdtemp(prefix="gpir-sumo-"))
        self._log = self._folder / "log.txt"
        self._connection, other_end = multiprocessing.Pipe()
        worker = Path(__file__).with_name("worker.py")
        with other_end, self._log.open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-P", str(worker), str(other_end.fileno()), str(self._folder)],
                cwd=self._folder,
                env=program_environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                pass_fds=[other_end.fileno()],
            )
        self.end = weakref.finalize(self, _end, self.owner, process, self._connection, self._folder)

    def ask(self, method: str, arguments: tuple[Any, ...]) -> Any:
        if method == "load":
            os.truncate(self._log, 0)
            options = [option.replace(SCRATCH, str(self._folder)) for option in arguments[0]]
            arguments = options, *arguments[1:]
        try:
            self._connection.send((method, arguments))
            answer, complaint = self._connection.recv()
        except (EOFError, ConnectionError):
            last_line = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"SUMO's process has ended: {last_line or 'it gave no reason':.300}") from None
        if complaint is not None:
            said = f"{self._log.read_text(errors='replace')}\nError: {complaint}"
            raise InputError(f"SUMO: {complaint_in(said)}")
        return answer


def _end(owner: int, process: "subprocess.Popen[bytes]", connection: Connection, folder: Path) -> None:
    """A forked program leaves its parent's process alone."""
    if owner == os.getpid():
        process.kill()
        process.wait()
        shutil.rmtree(folder, ignore_errors=True)
    connection.close()
