"""A Gymnasium driving environment whose lane commands are driven by the GPIR planner.

Importing it registers the `gpir/` ids.
"""

from importlib.util import find_spec
from pathlib import Path

import gymnasium

if Path(_found := getattr(find_spec("planner"), "origin", "")).parent.parent != Path(__file__).parent.parent:
    raise ImportError(f"{_found} hides gpir-env's own package `planner`: give yours another name")

from gpir_env.config.scenario import EnvConfig, load_config
from gpir_env.ego.commands import Command, LaneState
from gpir_env.env import DrivingEnv
from gpir_env.multi.making import parallel_env
from gpir_env.step.episode import Tick
from gpir_env.vector.making import ENTRY_POINT, make_sb3_vec, make_vec

__all__ = [
    "Command",
    "DrivingEnv",
    "EnvConfig",
    "LaneState",
    "Tick",
    "load_config",
    "make_sb3_vec",
    "make_vec",
    "parallel_env",
]

_PRESETS = {
    "Highway-v0": "highway",
    "Dense-v0": "dense",
    "Obstacles-v0": "obstacles",
    "Curves-v0": "curves",
    "Dense-v1": "dense-v1",
    "OnRamp-v0": "on-ramp",
    "OffRamp-v0": "off-ramp",
    "Roadworks-v0": "roadworks",
    "Merge-v0": "merge",
    "Exit-v0": "exit",
    "TwoWay-v0": "two-way",
    "Roundabout-v0": "roundabout",
    "UTurn-v0": "u-turn",
    "Intersection-v0": "intersection",
    "Replay-v0": "replay",
    "Replay-v1": "commonroad",
    "Sumo-v0": "sumo",
}

# No id has an entry point for batches: with one, `gym.make_vec` would refuse `wrappers=`.
for _name, _preset in _PRESETS.items():
    gymnasium.register(f"gpir/{_name}", ENTRY_POINT, kwargs={"preset": _preset})
