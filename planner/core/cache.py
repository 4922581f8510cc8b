"""The disk cache of compiled kernels. It cannot go stale, and it survives crashes and races.

numba's own cache watches only the file that defines a function. This one is keyed by `fingerprints.py`. It lives
outside the install, which may be read-only.
"""

import contextlib
import functools
import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import filelock

from planner.core.fingerprints import compiler_fingerprint

_CHECKSUM_SIZE = hashlib.sha256().digest_size


def cached(name: str, variant: str, make: Callable[[], bytes]) -> bytes:
    """The stored bytes of a kernel's variant, or else those that `make` returns, now stored too.

    Of several processes that miss at once, one makes the bytes and the others wait for them.
    """
    digest = hashlib.sha256(variant.encode()).hexdigest()[:16]
    file = _cache_root() / compiler_fingerprint() / f"{name}-{digest}.kernel"
    if (data := _read(file)) is not None:
        return data
    _announce_compiling()
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):  # with no lock, the work is only done twice
            file.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(file.with_suffix(".lock")))
        if (data := _read(file)) is None:
            data = make()
            with contextlib.suppress(OSError):  # a full disk only means compiling again next time
                file.write_bytes(hashlib.sha256(data).digest() + data)
    return data


def _read(file: Path) -> bytes | None:
    """None if the file is missing, damaged, cut off, or still being written."""
    try:
        content = file.read_bytes()
    except OSError:
        return None
    data = content[_CHECKSUM_SIZE:]
    return data if content[:_CHECKSUM_SIZE] == hashlib.sha256(data).digest() else None


@functools.cache
def _cache_root() -> Path:
    """The user's cache folder or, where that cannot be written, a private temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "gpir-env"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return _temporary_root()
    return root


def _temporary_root() -> Path:
    """One for each user, so that later runs find it. Others must have no way in: its files are run."""
    root = Path(tempfile.gettempdir()) / f"gpir-env-{os.getuid()}"
    with contextlib.suppress(FileExistsError):
        root.mkdir(0o700)
    status = root.lstat()
    is_private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077
    return root if is_private else Path(tempfile.mkdtemp(prefix="gpir-env-"))


@functools.cache
def _announce_compiling() -> None:
    print("gpir: compiling kernels. This takes about a minute, once.", file=sys.stderr, flush=True)
