"""Planners so simple that what they do in a scene can be worked out by hand."""

import sys
import threading
import types

import numpy as np
import pytest

from agents.falsification.judge import judge
from agents.falsification.simulator import Simulator
from gpir_env import load_config
from planner import POSE, SLICES, TRACK, WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS, Forecast, Plan


class Cruises:
    def __init__(self, config):
        pass

    def reset(self):
        pass

    def acceleration(self, scene):
        return 0.0

    def plan(self, scene):
        ego = scene.ego
        acceleration = self.acceleration(scene)
        trajectory = np.zeros(WAYPOINTS, WAYPOINT)
        trajectory["t"] = WAYPOINT_PERIOD * np.arange(WAYPOINTS)
        moving = np.minimum(trajectory["t"], ego.speed / -acceleration if acceleration else np.inf)
        trajectory["speed"] = np.maximum(ego.speed + acceleration * moving, 0.0)
        trajectory["x"] = ego.x + ego.speed * moving + 0.5 * acceleration * moving**2
        trajectory["y"] = ego.y
        return Plan(trajectory, scene.target_lane)


class Brakes(Cruises):
    def acceleration(self, scene):
        return -4.5


class Reacts(Cruises):
    """Brakes at 8 m/s² for a car that it will reach within 2 s, by the forecast."""

    def __init__(self, config, predictor):
        self.predictor = predictor

    def acceleration(self, scene):
        poses = self.predictor(scene).poses
        ego = scene.ego
        is_in_line = (poses["x"][:, 0] > ego.x) & (abs(poses["y"][:, 0] - ego.y) < 2)
        return -8.0 if (is_in_line & (poses["x"][:, 10] - 8 < ego.x + 2 * ego.speed)).any() else 0.0


class Drifts(Cruises):
    def plan(self, scene):
        plan = super().plan(scene)
        plan.trajectory["y"] += 0.05 * (plan.trajectory["x"] - scene.ego.x)
        plan.trajectory["course"] = 0.05
        return plan


class Raises(Cruises):
    def acceleration(self, scene):
        if len(scene.obstacles):
            raise ZeroDivisionError("<b>an obstacle</b>")
        return 0.0


class Jitters(Cruises):
    """Its braking depends on a count of its own, and on the global generator."""

    def reset(self):
        self.cycles = 0

    def acceleration(self, scene):
        self.cycles += 1
        return -0.01 * self.cycles * np.random.random()  # noqa: NPY002


class Locked(Jitters):
    def __init__(self, config):
        self.lock = threading.Lock()


def sees_nobody(scene):
    return Forecast(np.zeros(0, TRACK), np.zeros((0, SLICES), POSE))


@pytest.fixture(autouse=True)
def simple_planners(monkeypatch):
    module = types.ModuleType("simple")
    for plugin in (Cruises, Brakes, Reacts, Drifts, Raises, Jitters, Locked, sees_nobody):
        setattr(module, plugin.__name__, plugin)
    monkeypatch.setitem(sys.modules, "simple", module)


@pytest.fixture
def scene():
    """The ego is in lane 0 of two, at s = 0."""

    def make(planner, speed, cars=(), events=(), obstacles=(), **settings):
        named = [{"name": "abcde"[index], "lane": 0, **car} for index, car in enumerate(cars)]
        layout = {"ego": {"lane": 0, "speed": speed}, "cars": named, "events": events, "obstacles": obstacles}
        basics = {"plugins.planner": f"simple:{planner}", "road.lanes": 2, "timing.duration": 7}
        return load_config("falsify/small-scenes", {**basics, "layout": layout, **settings})

    return make


@pytest.fixture
def verdict_on():
    return lambda config: judge(Simulator(config).drive(config))
