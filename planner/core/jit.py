"""The `kernel` decorator: numba, with a disk cache that cannot go stale.

numba's own cache watches only the file that defines a function. This one is keyed by the content of
that file and of every project file that it imports, and lives outside the (maybe read-only) install.
"""

import contextlib
import functools
import hashlib
import os
import re
import stat
import struct
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Record: TypeAlias = Any
"""One element of a structured array. Kernels read `row.speed`; Python reads `row["speed"]`."""
Records: TypeAlias = Any
"""A structured array."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ROOT = Path(__file__).resolve().parents[2]
_PROJECT_IMPORT = re.compile(rb"^from ((?:planner|gpir_env|agents)[\w.]*) import", re.MULTILINE)


def record(floats: str, integers: str = "") -> np.dtype[np.void]:
    """A structured dtype from space-separated field names."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, and keep the machine code on disk."""
    return _compile(function)


def lean(function: _Function) -> _Function:
    """A kernel that neither makes nor returns an array, and so can skip counting references to them."""
    return _compile(function, _nrt=False)


class _Row(np.void):  # type: ignore[misc]
    """numba reaches a record through `data`, whose memoryview takes numpy 2 µs to describe. The record
    itself is a buffer too, and costs nothing."""

    __slots__ = ()

    @property
    def data(self) -> Any:
        return self


@functools.cache
def _row_format(dtype: np.dtype[np.void]) -> tuple[np.dtype[np.void], struct.Struct]:
    codes = ("d" if dtype[name].kind == "f" else "q" for name in dtype.names or ())
    return np.dtype((_Row, dtype)), struct.Struct("".join(codes))


def single(dtype: np.dtype[np.void], values: tuple[float, ...] | None = None) -> Record:
    """One element of a `record` dtype, by default of zeros, that is quick to make and to hand to a kernel."""
    dtype, packer = _row_format(dtype)
    return np.frombuffer(bytearray(dtype.itemsize if values is None else packer.pack(*values)), dtype)[0]


def duplicate(records: Records) -> Records:
    """A copy of a contiguous array. numpy's own goes field by field, many times slower."""
    return np.frombuffer(bytearray(records.view(np.uint8)), records.dtype).reshape(records.shape)


def _compile(function: _Function, **options: bool) -> _Function:
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher._cache = _ContentCache(function)
    return cast(_Function, dispatcher)


@functools.cache
def _source_and_imports(file: Path) -> tuple[bytes, list[Path]]:
    source = file.read_bytes()
    modules = [_ROOT.joinpath(*name.decode().split(".")) for name in _PROJECT_IMPORT.findall(source)]
    return source, [path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in modules]


@functools.cache
def _fingerprint(file: Path) -> str:
    files = [file]
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for reached in files:
        source, imports = _source_and_imports(reached)
        digest.update(source)
        files.extend(path for path in dict.fromkeys(imports) if path not in files)
    return digest.hexdigest()[:20]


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
    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return Path(tempfile.gettempdir()) / "gpir-env"
    root = Path(tempfile.gettempdir()) / f"gpir-env-{os.getuid()}"
    with contextlib.suppress(FileExistsError):
        root.mkdir(0o700)
    status = root.lstat()
    is_private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077
    return root if is_private else Path(tempfile.mkdtemp(prefix="gpir-env-"))


@functools.cache
def _announce_compiling() -> None:
    print("gpir: compiling kernels. This takes about a minute, once.", file=sys.stderr, flush=True)


class _ContentLocator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._line = function.__code__.co_firstlineno
        self._fingerprint = _fingerprint(Path(file))

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_ContentLocator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(_cache_root() / self._fingerprint)

    def get_source_stamp(self) -> str:
        return self._fingerprint

    def get_disambiguator(self) -> str:
        return str(self._line)


class _ContentCacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (_ContentLocator,)


class _ContentCache(caching.FunctionCache):
    _impl_class = _ContentCacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            _announce_compiling()
        return compiled
