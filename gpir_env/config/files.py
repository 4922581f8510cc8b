"""Reading files however people saved them, and writing them atomically."""

import contextlib
import functools
import hashlib
import json
import logging
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from bs4 import UnicodeDammit

from planner.core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 64 * 2**20

_CODE_PAGE = "windows-1252"


def read_text(path: PathLike, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain newlines."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {_cause(error)}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MB")
    decoded = UnicodeDammit(data, user_encodings=[json.detect_encoding(data), _CODE_PAGE])
    text = decoded.unicode_markup
    if text is None or "\0" in text:
        raise InputError(f"{path} is not a text file, or is cut off")
    if decoded.original_encoding == _CODE_PAGE:
        _note_once(
            f"{path} is not Unicode, so it is read as Windows-1252. Save it as UTF-8 if that is wrong."
        )
    return re.sub("\r+\n|\r", "\n", text).lstrip("\ufeff").removesuffix("\x1a")


@functools.lru_cache(maxsize=64)
def _note_once(message: str) -> None:
    logging.getLogger(__name__).warning(message)


def digest(path: PathLike) -> str:
    """The SHA-256 of a file."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def _is_stream(path: PathLike) -> bool:
    """Whether a path that is no folder is a device or a pipe, which must be written to and not replaced."""
    return Path(path).exists() and not Path(path).is_file()


def check_writable(path: PathLike) -> None:
    """Refuse a place that `atomic_path` cannot write to, and touch nothing."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if _is_stream(path):
        return
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: {folder} is a file, not a folder")
    for place in (folder, target):  # renaming would replace a write-protected file too
        if place.exists() and not os.access(place, os.W_OK):
            raise InputError(f"cannot write {path}: {place} is read-only")


@contextlib.contextmanager
def atomic_path(path: PathLike, is_folder: bool = False) -> Iterator[Path]:
    """A scratch path of the same name. What the block puts there replaces `path` if it ends without an error.

    A folder replaces only an empty one.
    """
    check_writable(Path(path, "content") if is_folder else path)
    target = Path(os.path.realpath(path))
    if not is_folder and _is_stream(path):
        yield Path(path)
        return
    with _writing(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        holder = tempfile.TemporaryDirectory(".partial", ".", target.parent)
    with holder:
        scratch = Path(holder.name, target.name)
        yield scratch
        with _writing(path):
            if scratch.exists():
                scratch.replace(target)


@contextlib.contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {_cause(error)}") from None


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write the whole file or nothing. Text is saved as UTF-8."""
    with atomic_path(path) as scratch, _writing(path):
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
