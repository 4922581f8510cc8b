"""The code and data that a result came from, noted as Python loads them.

That covers every module outside the standard library, however and whenever it is imported, and every file that
the user's own code opens for reading. A module is named by its path from the import path, so that a project can
move, and a worker can be another machine.
"""

import contextlib
import functools
import os
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any, TypeAlias

from agents.shared.parallel import call_safely
from gpir_env.config.files import digest

Sources: TypeAlias = dict[str, str]
"""The digest of each file, by its name."""

_MODULE = "module:"
_DIGEST_LENGTH = 16
_ROOT = Path(__file__).parents[2]
_OURS = tuple(f"{_ROOT / package}{os.sep}" for package in ("agents", "gpir_env", "planner"))
_STANDARD_LIBRARY = f"{Path(os.__file__).parent}{os.sep}"
_SYSTEM_FILES = ("/proc/", "/sys/", "/dev/")


@dataclass
class _Run:
    """One evaluation or search, as this process sees it."""

    id: str
    unreported: dict[str, str] = field(default_factory=dict)
    """Digests of modules by their paths."""
    data: Sources = field(default_factory=dict)
    reported: set[tuple[str, str]] = field(default_factory=set)


_loaded: dict[str, str] = {}  # each module's digest when it was loaded, by its path
_run: _Run | None = None


@contextlib.contextmanager
def watching() -> Iterator[str]:
    """Note what this process loads within the block. It gives the id of the run; an inner block has the same."""
    global _run
    outer = _run
    try:
        yield outer.id if outer else _begin(uuid.uuid4().hex)
    finally:
        _run = outer


def traced(run: str, function: Callable[[Any], Any], task: Any) -> tuple[Any, Sources]:
    """In any process: the result or `Failure` of a task, and the sources that it has not yet reported in `run`."""
    if _run is None or _run.id != run:
        _begin(run)
    return call_safely(function, task), new_sources()


def new_sources() -> Sources:
    """Those that this process has not yet reported in the present run."""
    assert _run
    modules, _run.unreported = _run.unreported, {}
    data, _run.data = _run.data, {}
    named = {_MODULE + _from_import_path(path): content for path, content in modules.items()} | data
    new = named.items() - _run.reported
    _run.reported |= new
    return dict(sorted(new))


def changed(sources: Iterable[tuple[str, str]]) -> Iterator[str]:
    """The names of those that are missing now, or have another content."""
    for name, content in sources:
        if _digest_now(_find(name)) != content:
            yield name.removeprefix(_MODULE)


def edited_code(sources: Sources) -> Iterator[str]:
    """As `changed`, for modules alone, and not those of libraries, which another machine may have built anew."""
    modules = {name: content for name, content in sources.items() if name.startswith(_MODULE)}
    paths = {name: _find(name) for name in modules}
    return changed((name, modules[name]) for name, path in paths.items() if path and not _is_library(path))


def _begin(run: str) -> str:
    global _run
    _install_hook()
    _run = _Run(run)
    for name, module in list(sys.modules.items()):
        path = getattr(module, "__dict__", {}).get("__file__")  # a lazy module would load on any other access
        if isinstance(path, str) and name not in ("__main__", "__mp_main__"):
            _note_module(path, _loaded.get(path))
    return run


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "exec":
        _note_module(getattr(arguments[0], "co_filename", ""))
    elif event == "import" and arguments[1]:  # only a compiled module comes with its file
        _note_module(arguments[1])
    elif event == "open" and _run:
        path, _, flags = arguments
        is_read = isinstance(path, str | os.PathLike) and flags & os.O_ACCMODE == os.O_RDONLY
        if is_read and _is_called_by_user(sys._getframe(1)):
            _note_data(_run, os.fspath(path))


def _note_module(path: str, content: str | None = None) -> None:
    if path.startswith(_STANDARD_LIBRARY) and "-packages" not in path:
        return
    if content := content or _digest_now(path):
        _loaded[path] = content
        if _run:
            _run.unreported[path] = content


def _note_data(run: _Run, path: str) -> None:
    if not path.startswith(_SYSTEM_FILES) and (content := _digest_now(path)):
        run.data[path.removeprefix(f"{Path.cwd()}{os.sep}")] = content


def _is_called_by_user(frame: FrameType | None) -> bool:
    """Whether the nearest caller that is no library is the user's code, and not ours or an import."""
    while frame and not frame.f_code.co_filename.startswith(("<frozen importlib", *_OURS)):
        if not _is_library(frame.f_code.co_filename):
            return True
        frame = frame.f_back
    return False


def _is_library(path: str) -> bool:
    return not path.startswith(_OURS) and (path.startswith((_STANDARD_LIBRARY, "<")) or "-packages" in path)


def _import_path() -> list[str]:
    """With the working directory, from which users' modules are imported last."""
    return [os.path.abspath(entry) + os.sep for entry in (*sys.path, "")]  # noqa: PTH100 (thousands of calls)


def _from_import_path(path: str) -> str:
    """The shortest name by which `_find` finds a module."""
    names = [path.removeprefix(folder) for folder in _import_path() if path.startswith(folder)]
    return next((name for name in sorted(names, key=len) if _find(_MODULE + name) == path), path)


def _find(name: str) -> str | None:
    if not name.startswith(_MODULE):
        return name
    name = name.removeprefix(_MODULE)
    paths = [name] if name.startswith(os.sep) else [folder + name for folder in _import_path()]
    return next(filter(os.path.isfile, paths), None)


def _digest_now(path: str | None) -> str | None:
    """None for what is no readable file."""
    try:
        if path is None or not Path(path).is_file():
            return None
        status = Path(path).stat()
        return _digest(path, (status.st_ino, status.st_ctime_ns, status.st_size))
    except (OSError, ValueError):
        return None


@functools.cache
def _digest(path: str, stamp: object) -> str:
    """`stamp` serves only as part of the cache's key."""
    return digest(path)[:_DIGEST_LENGTH]
