"""Reading files however people saved them, and writing them atomically."""

import codecs
import contextlib
import functools
import logging
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from planner.core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 64 * 2**20

_BYTE_ORDER_MARKS = (  # UTF-32's first, as it starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", re.IGNORECASE)
_COMMENT = re.compile(r"(?<!\S)#.*")


def read_text(path: PathLike, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain newlines."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {_cause(error)}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MB")
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "cp1252")
    except (UnicodeError, LookupError):
        raise InputError(
            f"{path} is not text, is cut off, or has an unknown or mixed encoding: save it as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = re.sub("\r+\n|\r", "\n", text).lstrip("\ufeff").removesuffix("\x1a")
    if encoding is None:
        _warn_of_guessed_encoding(path, text)
    return text


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that the bytes show, or None for a legacy code page that the file does not name."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # unmarked UTF-16: our formats all start with an ASCII character
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        declared = _XML_DECLARATION.match(data[:200])
        return declared[1].decode() if declared else None
    return "utf-8"


def _warn_of_guessed_encoding(path: PathLike, text: str) -> None:
    """Show the first word that is not ASCII. Only the user can tell whether the code page was right."""
    plain = _COMMENT.sub("", text)
    if found := re.search(r"[^\x00-\x7f\xa0]", plain):
        before = plain[: found.start()]
        after = plain[found.start() :]
        line = before.count("\n") + 1
        excerpt = before[-15:].rpartition("\n")[2] + after[:25].partition("\n")[0]
        _warn_once(
            f"{path} is not UTF-8, so it is read as Windows-1252, and line {line} has "
            f"{excerpt.strip()!r}. If that is not what you wrote, save the file as UTF-8."
        )


@functools.lru_cache(maxsize=64)
def _warn_once(message: str) -> None:
    logging.getLogger(__name__).warning(message)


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
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A scratch path with the same suffix, which replaces `path` if the block ends without an error."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    if _is_stream(path):
        yield Path(path)
        return
    scratch = target.with_name(f".{secrets.token_hex(4)}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise InputError(f"cannot write {path}: {_cause(error)}") from None
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write the whole file or nothing. Text is saved as UTF-8."""
    with atomic_path(path) as scratch:
        try:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        except OSError as error:
            raise InputError(f"cannot write {path}: {_cause(error)}") from None
