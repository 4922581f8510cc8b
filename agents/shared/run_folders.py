"""What the folders of a training, an evaluation and a search share."""

import contextlib
import hashlib
import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import filelock

from gpir_env.config.imports import import_object
from planner import InputError


def check_folder(out: Path) -> None:
    """Refuse an `--out` that is a file."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out must be a folder, but {out} is a file")


@contextlib.contextmanager
def locked(folder: Path, work: str) -> Iterator[None]:
    """Make the folder, and keep other runs out. The lock is released however this process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        held = filelock.FileLock(folder / ".lock").acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another {work} is running in {folder}") from None
    with held:
        yield


def digest(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def plugin_file(name: str | None) -> Path | None:
    """The file that defines a `module:callable`. None for any other name, and for a module without a file."""
    if name is None or ":" not in name:
        return None
    file = getattr(inspect.getmodule(import_object(name)), "__file__", None)
    return Path(file) if file else None


def append_line(file: TextIO, line: dict[str, Any]) -> None:
    """Add a line of JSON, and flush it so that it survives a kill."""
    file.write(json.dumps(line) + "\n")
    file.flush()


def read_lines(file: TextIO) -> list[dict[str, Any]]:
    """Read the complete lines. One that a kill cut short is ended and skipped, so its work is done again."""
    file.seek(0)
    lines = []
    text = "\n"
    for text in file:
        with contextlib.suppress(ValueError):
            lines.append(json.loads(text))
    if not text.endswith("\n"):
        file.write("\n")
    return [line for line in lines if isinstance(line, dict)]
