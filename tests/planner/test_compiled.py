import os
import shutil
import subprocess
import sys
from pathlib import Path

import planner.core.jit


def test_a_change_in_a_called_kernel_is_never_served_from_the_cache(tmp_path):
    package = tmp_path / "planner"
    (package / "core").mkdir(parents=True)
    shutil.copy(Path(planner.core.jit.__file__), package / "core")
    (package / "__init__.py").touch()
    head = "from planner.core.jit import lean\n"
    (package / "outer.py").write_text(
        f"{head}from planner.inner import inner\n@lean\ndef outer(): return inner()\n"
    )

    def run(value):
        (package / "inner.py").write_text(f"{head}@lean\ndef inner(): return {value}\n")
        command = [sys.executable, "-Bc", "from planner.outer import outer; print(outer())"]
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        result = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return result.stdout.strip(), "compiling" in result.stderr

    assert [run(1), run(1), run(2)] == [("1", True), ("1", False), ("2", True)]


def test_a_home_that_cannot_be_written_gets_a_lasting_private_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    find = planner.core.jit._cache_root.__wrapped__
    first = find()
    assert (first.parent, find()) == (tmp_path, first)
    first.chmod(0o777)
    assert find() != first
