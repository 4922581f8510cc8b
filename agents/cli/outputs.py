"""The files that a command is asked to write, checked before any work is done."""

import os
from pathlib import Path

from gpir_env.config.files import check_writable
from planner import InputError

_INPUT_SUFFIXES = (".yaml", ".yml", ".xml", ".zip", ".npz", ".py")
_RUN_FILES = {  # by the file that marks a folder as a run's
    "journal.jsonl": ("journal.jsonl", "episodes.csv", "report.html"),
    "versions.yaml": ("history.json", "collisions.jsonl", "learning_curve.png"),
}


def check_outputs(*inputs: Path, **outputs: Path | None) -> None:
    """`outputs` are named by their flags. An earlier output may be replaced, but no input or part of a run."""
    taken = {_identity(path): "the input" for path in inputs}
    for name, path in outputs.items():
        if path is None:
            continue
        flag, real = f"--{name}", Path(os.path.realpath(path))
        if (owner := taken.setdefault(_identity(path), flag)) != flag:
            raise InputError(f"{owner} and {flag} must be different files, but both are {path}")
        if real.suffix.lower() in _INPUT_SUFFIXES and real.exists():
            raise InputError(f"{flag} would replace {path}, which looks like an input: name another file")
        if any(real.name in names and real.with_name(mark).exists() for mark, names in _RUN_FILES.items()):
            raise InputError(f"{flag} would replace {path}, which is part of a run: name another file")
        check_writable(path)


def _identity(path: Path) -> object:
    """Equal for two names of one file, also on a disk that ignores letter case."""
    return (path.stat().st_dev, path.stat().st_ino) if path.is_file() else os.path.realpath(path)
