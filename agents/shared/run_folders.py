"""What the folders of a training, an evaluation and a search share."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import filelock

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
