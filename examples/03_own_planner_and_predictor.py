"""Plug in a planner or a predictor of your own, and compare it with GPIR on the same seeds.

From the command line: --set plugins.planner=my_module:Cautious, or plugins.predictor=my_module:straight_on.
"""

from dataclasses import replace

import gymnasium as gym
import numpy as np

import gpir_env
from planner import POSE, SLICE, SLICES, TRACK, Forecast, Planner


def straight_on(scene):
    """A predictor: every car keeps its velocity, whatever the lanes do."""
    cars = scene.agents
    tracks = np.zeros(len(cars), TRACK)
    for name in ("id", "length", "width"):
        tracks[name] = cars[name]
    tracks["probability"] = 1.0

    now = cars[:, None]
    travel = now["speed"] * SLICE * np.arange(SLICES)
    poses = np.zeros((len(cars), SLICES), POSE)
    poses["x"] = now["x"] + travel * np.cos(now["heading"])
    poses["y"] = now["y"] + travel * np.sin(now["heading"])
    poses["heading"] = now["heading"]
    poses["speed"] = now["speed"]
    return Forecast(tracks, poses)


class Cautious:
    """A planner needs `reset()` and `plan(scene)`. This one holds GPIR to 15 m/s.

    By asking for a `predictor` it gets the env's own, which knows the junctions of the map.
    """

    def __init__(self, config, predictor):
        self.gpir = Planner(config, predictor)

    def reset(self):
        self.gpir.reset()

    def plan(self, scene):
        wanted = scene.road.speed_limit if scene.target_speed is None else scene.target_speed
        return self.gpir.plan(replace(scene, target_speed=min(wanted, 15.0)))


if __name__ == "__main__":
    plugins = {"gpir": {}, "own predictor": {"predictor": straight_on}, "own planner": {"planner": Cautious}}
    for name, plugin in plugins.items():
        env = gym.make("gpir/Highway-v0", **plugin)
        env.reset(seed=0)
        for command in [gpir_env.Command.LEFT] + [gpir_env.Command.KEEP] * 19:
            _, _, terminated, truncated, _ = env.step(command)
            if terminated or truncated:
                break
        metrics = env.unwrapped.metrics()
        print(
            f"{name:14} {metrics['mean_speed']:.1f} m/s, least time to collision {metrics['min_ttc']:.1f} s"
        )
