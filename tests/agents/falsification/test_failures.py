"""What is done with a failure: shrinking and blame."""

import numpy as np
import pytest

from agents.falsification.blame import blame
from agents.falsification.faults import faults_of, with_faults
from agents.falsification.shrink import shrink
from agents.falsification.simulator import Simulator
from agents.falsification.true_futures import TrueFutures
from gpir_env.ego.plugins import make_planner


def brake(car, time, deceleration=6):
    return {"type": "brake", "car": car, "time": time, "deceleration": deceleration}


def test_a_failure_is_shrunk_to_what_it_needs(scene):
    cars = [
        {"s": -50, "speed": 20},
        {"s": 40, "speed": 20, "length": 12, "changes_lanes": True},
        {"s": 10, "speed": 25, "lane": 1},
    ]
    events = [brake("c", 0.5), brake("b", 1)]
    obstacles = [{"lane": 1, "s": 300}]
    scenario = scene("Cruises", 20, cars, events, obstacles, **{"script.commands": ["keep", "right", "keep"]})
    small = shrink(with_faults(scenario, {"latency": 0.2}), scenario, Simulator(scenario))
    assert [(car.name, car.length, car.changes_lanes) for car in small.layout.cars] == [("b", 5, False)]
    assert [event.car for event in small.layout.events] == ["b"]
    assert (small.layout.obstacles, small.script.commands) == ((), ())
    assert not any(faults_of(small).values())


def test_a_violation_is_eased_to_the_least_that_fails(scene, verdict_on):
    def config(s):
        return scene(
            "Brakes", 20, [{"s": s, "speed": 20}], [brake("a", 0)], **{"falsify.assumptions.start_headway": 0}
        )

    # The ego needs 20²/9 m to stop, and the car 20²/12 m: 11.1 m less.
    small = shrink(config(9), config(9), Simulator(config(9)))
    (car,), (event,) = small.layout.cars, small.layout.events
    assert event.deceleration == 6
    assert car.s - 5 == pytest.approx(11.1, abs=1.0)
    assert verdict_on(small).is_failure


@pytest.mark.parametrize(
    ("planner", "settings", "layer"),
    [
        ("Reacts", {"perception.range": 10}, "perception"),
        ("Reacts", {"plugins.predictor": "simple:sees_nobody"}, "prediction"),
        ("Reacts", {"tracker.max_deceleration": 2}, "control"),
        ("Reacts", {"perception.range": 10, "tracker.max_deceleration": 2}, "several layers"),
        ("Cruises", {"perception.latency": 0.2, "tracker.lag": 0.3}, "planning"),
    ],
)
def test_the_faulty_layer_is_blamed(scene, verdict_on, planner, settings, layer):
    config = scene(planner, 20, [{"s": 70, "speed": 0}], **settings)
    assert verdict_on(config).is_failure
    blamed = blame(config, Simulator(config), verdict_on(config))
    assert blamed.layer == layer
    assert (blamed.replays["prediction"] is None) == (planner == "Cruises")


def test_true_futures_are_what_the_cars_then_do(scene):
    cars = [{"s": 30, "speed": 25, "lane": 1}, {"s": -40, "speed": 24}]
    events = [brake("a", 3, 4), {"type": "cut_in", "car": "a", "time": 1, "lane": 0}]
    config = scene("Cruises", 10, cars, events, **{"timing.duration": 9})
    simulator = Simulator(config)
    futures = TrueFutures(config)
    forecasts = []

    def forecast_once(episode):
        if episode.state.clock.ticks == 3:
            futures.episode = episode
            forecasts.append(futures(episode.scene))

    drive = simulator.start(config, meddle=forecast_once).advance().drive()
    assert np.ptp(drive.actors["y"][:, 1]) > 3.9
    for name in ("x", "y", "speed"):
        np.testing.assert_allclose(forecasts[0].poses[name].T, drive.actors[name][1:42, 1:], atol=1e-6)


def test_gpir_drives_on_true_futures(scene):
    config = scene("Cruises", 25, [{"s": 40, "speed": 25}], [brake("a", 1)], **{"plugins.planner": "gpir"})
    simulator = Simulator(config)
    futures = TrueFutures(config)
    run = simulator.start(config, make_planner(config, None, futures))
    futures.episode = run.episode
    foreseen = run.advance().drive()
    assert not foreseen.outcome.crashed
    assert foreseen.actors["speed"][5, 0] < simulator.drive(config).actors["speed"][5, 0] - 0.5
