"""The Python build and the checked build of the kernels drive as the usual one does."""

from importlib.util import find_spec

import numpy as np
import pytest

from tests import builds
from tests.builds import CHECKED, PYTHON, ROOT, call_in, run_in
from tests.gpir_env.traffic.recorded import writer

SCENARIOS = ROOT / "configs" / "scenarios"
PRESETS = sorted(file.relative_to(SCENARIOS).with_suffix("").as_posix() for file in SCENARIOS.rglob("*.yaml"))
HAS_SUMO = find_spec("libsumo") is not None


def with_a_recording(preset, folder):
    """The preset, with a file to play if it needs one."""
    if preset not in ("commonroad", "replay"):
        return preset
    pytest.importorskip("commonroad")
    file = folder / "corner.xml"
    cars = writer.car(10, 35, 0, 3, range(40)), writer.car(11, 2, 0, 6, range(60))
    file.write_text(writer.scenario(writer.corner(20), *cars, writer.problem(goals=writer.goal(3))))
    return {"extends": preset, "recording": {"file": str(file)}}


def test_the_python_build_compiles_nothing_and_steps_as_the_compiled_one(tmp_path):
    scenarios = [
        {"extends": "highway", "hardware": "ordinary"},
        "roadworks",
        "paper/fast-lane-change",  # which is refined
        "merge",
        with_a_recording("commonroad", tmp_path),
    ]
    in_python = call_in(PYTHON | {"NUMBA_CACHE_DIR": str(tmp_path)}, builds.rides, scenarios, [0])
    for ride, compiled in zip(in_python, builds.rides(scenarios, [0]), strict=True):
        assert ride == pytest.approx(compiled, abs=1e-6)
    assert list(tmp_path.rglob("*.kernel")) == []


def test_the_python_build_draws_the_same_random_numbers():
    assert call_in(PYTHON, builds.draws) == pytest.approx(builds.draws(), rel=1e-12)


def test_the_python_build_gives_infinities_and_nans_where_python_would_raise():
    expected = ["-inf", "nan", "nan", "nan", "inf", "inf"]
    assert call_in(PYTHON, builds.edge_cases) == builds.edge_cases() == expected


def test_pdb_stops_inside_a_kernel_and_shows_its_values():
    script = ROOT / "examples" / "02_planner_alone.py"
    source = (ROOT / "planner" / "cycle.py").read_text(encoding="utf-8").splitlines()
    line = source.index("    select(decision)") + 1
    commands = (
        f"break planner/cycle.py:{line}\ncontinue\np 'top speed', scene.road.speed_limit > 0\nstep\nquit\n"
    )
    output = run_in(PYTHON, "-m", "pdb", script, input=commands)
    assert "plan_cycle()\n-> select(decision)" in output
    assert "('top speed', True)" in output
    assert "selector.py" in output


def test_a_new_path_factor_counts_though_the_solvers_shortcut_does_not_know_of_it():
    by_shortcut, in_full, without = call_in(PYTHON, builds.costs_with_a_new_factor)
    assert by_shortcut == pytest.approx(in_full, rel=1e-9)
    assert in_full > without + 10_000


def test_the_checked_build_finds_stale_memory_and_indices_out_of_bounds():
    assert call_in(CHECKED, builds.faults) == ["nan", "nan", "IndexError", "IndexError"]


@pytest.mark.timeout(900)  # it compiles every kernel once more
def test_every_preset_drives_on_the_checked_build_as_on_the_usual_one(tmp_path):
    scenarios = [with_a_recording(preset, tmp_path) for preset in PRESETS if HAS_SUMO or "sumo" not in preset]
    scenarios.append({"extends": "dense-v1", "hardware": "ordinary", "actions": {"preview": True}})
    scenarios.append({"extends": "roadworks", "plugins": {"planner": "lattice"}})
    commands = [0, 1, 1, 2, 2, 1, 0, 0, 1, 1, 2, 1, 1, 0, 1, 1, 1, 2, 1, 1]
    checked = call_in(CHECKED, builds.rides, scenarios, commands)
    for scenario, ride, usual in zip(scenarios, checked, builds.rides(scenarios, commands), strict=True):
        assert np.isfinite(ride).all(), scenario
        assert ride == pytest.approx(usual, abs=1e-4), scenario
