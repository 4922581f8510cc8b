import os
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

import planner.core.cache
from planner.core.fingerprints import fingerprint

HEAD = "from planner.core.jit import kernel, separate_kernel\n"
OUTER = f"""{HEAD}from planner.inner import inner
@kernel
def outer():
    return inner()
"""


class Project:
    """A copy of the compiler's folder, with two kernels of its own and an empty cache."""

    def __init__(self, folder):
        self.folder = folder
        self.cache = folder / "cache"
        shutil.copytree(Path(planner.core.cache.__file__).parent, folder / "planner" / "core")
        (folder / "planner" / "__init__.py").touch()
        (folder / "planner" / "outer.py").write_text(OUTER)
        self.set_value(1)

    def set_value(self, value, decorator="separate_kernel"):
        source = f"{HEAD}@{decorator}\ndef inner():\n    return {value}\n"
        (self.folder / "planner" / "inner.py").write_text(source)

    def start(self):
        command = [sys.executable, "-Bc", "from planner.outer import outer; print(outer())"]
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(self.cache), "PYTHONPATH": str(self.folder)}
        pipe = subprocess.PIPE
        return subprocess.Popen(
            command, cwd=self.folder, env=environment, stdout=pipe, stderr=pipe, text=True
        )

    def run(self, process=None):
        """What it printed, and whether it had to compile."""
        process = process or self.start()
        output, errors = process.communicate()
        assert process.returncode == 0, errors
        return output.strip(), "compiling" in errors


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_a_change_in_a_called_kernel_is_never_served_from_the_cache(project):
    assert [project.run(), project.run()] == [("1", True), ("1", False)]
    project.set_value(2)
    assert project.run() == ("2", True)


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("from planner import inner", "inner.inner()"),
        ("import planner.inner", "planner.inner.inner()"),
        ("from .inner import inner as other", "other()"),
    ],
)
def test_it_does_not_matter_how_the_called_kernel_was_imported(project, line, call):
    source = f"{HEAD}{line}\n@kernel\ndef outer():\n    return {call}\n"
    (project.folder / "planner" / "outer.py").write_text(source)
    project.set_value(1, "kernel")
    assert project.run() == ("1", True)
    project.set_value(2, "kernel")
    assert project.run() == ("2", True)


SOURCE = f"""{HEAD}
import enum, typing, numpy
from planner.core.records import Record, Rows
GAIN = 2.0
TABLE = numpy.array([1.0, 2.0])
UNUSED = "a message"
class Side(enum.IntEnum):
    LEFT = 0
    RIGHT = 1
class Pair(Rows[float], length=2): ...
class Result(typing.NamedTuple):
    low: float
    high: float
class Car(Record):
    side: Side
    width: float
    pair: Pair
@kernel
def inner(car: Car, bias: float = 0.5):
    'What it does.'
    return Result(GAIN * car.width, TABLE[1] + bias)
@kernel
def outer(cars: Rows[Car]):
    return inner(cars[0]).low  # why
def in_python():
    raise ValueError("in Python")
"""


def fingerprint_of(source, monkeypatch):
    module = types.ModuleType("mine")
    monkeypatch.setitem(sys.modules, "mine", module)
    exec(source, vars(module))
    return fingerprint(module.outer)


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("GAIN = 2.0", "GAIN = 3.0", True),
        ("[1.0, 2.0]", "[1.0, 2.5]", True),
        ("LEFT = 0", "AHEAD = 0", True),
        ("length=2", "length=3", True),
        ("low: float\n    high: float", "high: float\n    low: float", True),
        ("width: float", "width: int", True),
        ("0.5", "0.25", True),
        ("GAIN * car", "GAIN + car", True),
        (".low", ".high", True),
        ("@kernel\ndef inner", "@separate_kernel\ndef inner", True),
        ("a message", "another message", False),
        ("in Python", "elsewhere", False),
        ("What it does.", "Reworded.", False),
        ("# why", "# because\n\n", False),
    ],
)
def test_a_kernel_is_compiled_again_for_what_it_reaches_and_for_nothing_else(monkeypatch, old, new, matters):
    assert SOURCE.count(old) == 1
    before = fingerprint_of(SOURCE, monkeypatch)
    assert (fingerprint_of(SOURCE.replace(old, new), monkeypatch) != before) == matters


def test_files_that_are_empty_or_cut_off_are_compiled_again(project):
    project.run()
    empty, cut = project.cache.rglob("*.kernel")
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-100])
    assert [project.run(), project.run()] == [("1", True), ("1", False)]


def test_two_first_runs_at_once_leave_a_whole_cache(project):
    processes = [project.start(), project.start()]
    assert [project.run(process)[0] for process in processes] == ["1", "1"]
    assert project.run() == ("1", False)


def test_a_home_that_cannot_be_written_gets_a_lasting_private_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    find = planner.core.cache._cache_root.__wrapped__
    first = find()
    assert (first.parent, find()) == (tmp_path, first)
    first.chmod(0o777)
    assert find() != first
