"""The files that a command is asked to write, checked before any work is done."""

import os
from pathlib import Path

from gpir_env.files import check_writable
from planner import InputError

_INPUT_SUFFIXES = (".yaml", ".yml", ".xml", ".zip", ".npz", ".py")


def check_outputs(*inputs: Path, **outputs: Path | None) -> None:
    """`outputs` are named by their flags. An earlier output may be replaced, but never an input."""
    taken = {os.path.realpath(path): "the input" for path in inputs}
    for name, path in outputs.items():
        if path is None:
            continue
        flag = f"--{name}"
        if (owner := taken.setdefault(os.path.realpath(path), flag)) != flag:
            raise InputError(f"{owner} and {flag} must be different files, but both are {path}")
        if path.suffix.lower() in _INPUT_SUFFIXES and path.exists():
            raise InputError(f"{flag} would replace {path}, which looks like an input: name another file")
        check_writable(path)
