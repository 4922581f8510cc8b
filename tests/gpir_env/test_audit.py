"""The metrics against an outside checker that sees only the trace. It is not part of the repository."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from gpir_env import DrivingEnv

CHECKER = next((path for up in Path(__file__).parents for path in up.glob("shared/audit_trace.py")), None)


def audited_episode(env, seed, audit):
    import pandas as pd

    rows = []

    def record(tick):
        offset, width = env.lane_offsets(tick)
        rows.append(
            pd.DataFrame(tick.bodies).assign(episode=0, t=tick.time, lane_offset=offset, lane_width=width)
        )

    env.tick_listeners = [record]
    env.reset(seed=seed)
    rng = np.random.default_rng(seed)
    while not any(env.step(rng.integers(3))[2:4]):
        pass
    return env.metrics(), audit(pd.concat(rows, ignore_index=True))


@pytest.mark.skipif(CHECKER is None, reason="needs the outside checker")
@pytest.mark.parametrize(("preset", "planner"), [("dense", "stock"), ("curves", "stock"), ("curves", "gpir")])
def test_metrics_agree_with_the_audit(preset, planner):
    audit = runpy.run_path(str(CHECKER))["audit"]
    env = DrivingEnv({"timing.duration": 10}, preset=preset, planner=planner)
    for seed in range(3):
        ours, theirs = audited_episode(env, seed, audit)
        assert (ours["crashed"], ours["at_fault"]) == (len(theirs["collisions"]), theirs["at_fault"])
        if not ours["crashed"]:
            assert ours["lane_changes"] == theirs["lane_changes"]
            assert ours["peak_lateral_acceleration"] == pytest.approx(theirs["peak_lateral"], abs=0.01)
            assert ours["traffic_speed"] == pytest.approx(theirs["traffic_speed"], abs=0.05)
            for axis in ("lateral", "longitudinal"):
                assert 100 * ours[f"{axis}_over_share"] == pytest.approx(
                    theirs[f"{axis}_over_percent"], abs=1e-3
                )
