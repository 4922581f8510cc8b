import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import planner.core.cache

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

    def set_value(self, value):
        source = f"{HEAD}@separate_kernel\ndef inner():\n    return {value}\n"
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
