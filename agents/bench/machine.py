"""Facts about the machine and this process: hardware, memory, threads and loaded kernels."""

import contextlib
import os
import platform
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from agents.shared.parallel import strict_map
from gpir_env.vector.batch import available_cores
from planner import InputError
from planner.core.jit import Kernel

_Result = TypeVar("_Result")
_PACKAGES = ("planner", "gpir_env", "agents")


def hardware() -> dict[str, str | int]:
    """The processor, the number of cores and the operating system."""
    processor = _proc_field("cpuinfo", "model name") or platform.processor() or platform.machine()
    return {"processor": processor, "cores": available_cores(), "system": platform.platform(terse=True)}


def resident_mb() -> float:
    """The memory that this process holds now [MB]."""
    return _memory("VmRSS")


def peak_mb() -> float:
    """The most memory that this process has held [MB]. `getrusage` would count its parent's too."""
    return _memory("VmHWM")


def has_memory_figures() -> bool:
    """Whether this system reports memory use in /proc."""
    return _proc_field("self/status", "VmHWM") is not None


def _memory(field: str) -> float:
    if (kilobytes := _proc_field("self/status", field)) is None:
        raise InputError("this benchmark reads memory use from /proc, which only Linux has")
    return int(kilobytes.split()[0]) * 1024 / 1e6


def thread_count() -> int | None:
    """The number of threads in this process, or None where it is unknown."""
    count = _proc_field("self/status", "Threads")
    return None if count is None else int(count)


def _proc_field(file: str, name: str) -> str | None:
    try:
        found = re.search(rf"^{name}\s*:\s*(.+)$", Path("/proc", file).read_text(), re.MULTILINE)
    except OSError:
        return None
    return found[1] if found else None


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Keep this process on one core, where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def in_fresh_process(function: Callable[[Any], _Result], argument: Any) -> _Result:
    """Call `function` in a new process, so that what this one has loaded does not count."""
    [(_, result)] = strict_map(function, [argument], workers=1)
    return result


def loaded_kernels() -> set[Kernel]:
    """The kernels in the modules of this project that have been imported."""
    modules = [module for name, module in list(sys.modules.items()) if name.partition(".")[0] in _PACKAGES]
    return {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}
