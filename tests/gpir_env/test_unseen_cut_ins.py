"""The nearest cut-in that the assumptions allow, with the sensor blind just as it begins."""

import pytest

from agents.falsification.gaps import EGO_BRAKING, assumed_gap
from agents.falsification.judge import judge
from agents.falsification.simulator import Simulator
from gpir_env import DrivingEnv, load_config

SWERVE = {"type": "cut_in", "lateral_speed": None}


@pytest.mark.parametrize("misses", [2, 3])
@pytest.mark.parametrize("headroom", [0, 8], ids=["steady", "speeding up"])
@pytest.mark.parametrize(("speed", "closing"), [(12, 3), (20, 10), (32, 10)])
def test_the_ego_stops_behind_a_car_that_cuts_in_unseen_and_brakes(speed, closing, headroom, misses):
    gap = assumed_gap(speed + 0.075 * headroom, EGO_BRAKING, speed - closing, 1.02)
    car = {"name": "rival", "lane": 0, "s": gap + 0.6 * closing + 5.3, "speed": speed - closing}
    events = [{"time": 0.5, "car": "rival"} | kind for kind in ({"type": "brake"}, SWERVE)]
    layout = {"ego": {"lane": 1, "speed": speed}, "cars": [car], "events": events}
    road = {"lanes": 2, "speed_limit": speed + headroom}
    scene = {
        "hardware": "ordinary",
        "road": road,
        "traffic.vehicles": 0,
        "timing.duration": 8,
        "layout": layout,
    }

    def blind(episode):
        if 0.95 < episode.state.clock.time < 0.85 + 0.2 * misses:
            episode.state.perception.counts.agents = 0

    for seed in range(3):
        config = load_config(scene, {"script.seed": seed})
        verdict = judge(Simulator(config, blind).drive(config))
        assert verdict.excess == 0 and verdict.conduct.cut_in_headway < 1.2
        assert not verdict.kind


def test_a_signalled_cut_in_is_no_doubt_to_brake_gently_for():
    truck = {"name": "truck", "lane": 1, "s": 651.8, "speed": 18.1, "length": 10.07, "width": 2.5}
    cut_in = {"type": "cut_in", "lane": 0, "lateral_speed": 2.41}
    events = [{"time": 0.4, "car": "truck"} | kind for kind in (cut_in, {"type": "brake"})]
    layout = {"ego": {"lane": 0, "s": 598.1, "speed": 25.5}, "cars": [truck], "events": events}
    scene = {"hardware": "ordinary", "traffic.vehicles": 0, "traffic.incidents": 0, "layout": layout}
    env = DrivingEnv(scene, preset="dense-v1")
    env.reset(seed=2)
    for _ in range(6):
        env.step(1)
    metrics = env.metrics()
    assert metrics["status_emergency_stop"] > 0 and not metrics["crashed"]
