"""The files that a command is asked to write, checked before any work is done."""

import os
from pathlib import Path

from agents.shared.run_folders import is_part_of_a_run
from gpir_env.config.files import check_writable
from planner import InputError

_INPUT_SUFFIXES = (".yaml", ".yml", ".xml", ".sumocfg", ".xodr", ".zip", ".npz", ".py")
_HEADER_BYTES = 100


def check_outputs(*inputs: Path, **outputs: Path | None) -> None:
    """Refuse an output that cannot be written, or that would replace an input or a file of a run.

    The keys of `outputs` are their flags. An earlier output of the same command may be replaced.
    """
    taken = {_identity(path): "the input" for path in inputs}
    for name, path in outputs.items():
        if path is None:
            continue
        flag = f"--{name}"
        real = Path(os.path.realpath(path))
        owner = taken.setdefault(_identity(path), flag)
        if owner != flag:
            raise InputError(f"{owner} and {flag} must be different files, but both are {path}")
        if real.suffix.lower() in _INPUT_SUFFIXES and real.exists() and not _is_solution(real):
            raise InputError(f"{flag} would replace {path}, which looks like an input: name another file")
        if is_part_of_a_run(real):
            raise InputError(f"{flag} would replace {path}, which is part of a run: name another file")
        check_writable(path)


def _is_solution(path: Path) -> bool:
    """Whether a file is a CommonRoad solution, which unlike a scenario is an output."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"<CommonRoadSolution " in file.read(_HEADER_BYTES)


def _identity(path: Path) -> object:
    """A value that is equal for two names of one file, also on a disk that ignores letter case."""
    if not path.is_file():
        return os.path.realpath(path)
    status = path.stat()
    return status.st_dev, status.st_ino
