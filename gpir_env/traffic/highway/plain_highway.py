"""Stock `highway-v0`, spawned by highway-env and stepped by the compiled engine."""

import copy

import numpy as np
from highway_env.envs.common.abstract import AbstractEnv
from highway_env.envs.highway_env import HighwayEnv
from highway_env.vehicle.behavior import IDMVehicle

from gpir_env.config.road import RoadConfig
from gpir_env.maps.segments import build_road
from gpir_env.traffic.highway.hosting import HostedTask
from gpir_env.traffic.highway.task_map import TaskMap, graph_of
from gpir_env.traffic.mirror.road import Mirror
from gpir_env.traffic.synthetic.compiled import CompiledTraffic
from gpir_env.traffic.synthetic.fleet import make_fleet

_LONGEST_EPISODE = 200.0  # later the cars near the end of highway-env's 10 km of road [s]


def is_plain_highway(task: AbstractEnv) -> bool:
    """Whether the task has nothing that the compiled engine lacks."""
    return (
        type(task) is HighwayEnv
        and all(type(vehicle) is IDMVehicle for vehicle in task.road.vehicles[1:])
        and not task.config["offroad_terminal"]
        and task.config["duration"] <= _LONGEST_EPISODE
    )


class CompiledHighway(CompiledTraffic):
    def __init__(self, task: HostedTask, tick: float) -> None:
        env = task.env
        road = RoadConfig(lanes=env.config["lanes_count"], speed_limit=env.action_type.target_speeds[-1])
        built = build_road(road)
        built.graph = graph_of(TaskMap.of(env.road.network))
        super().__init__(built, make_fleet(built, tick, 0))
        self._task = task

    def reset(self, rng: np.random.Generator) -> None:
        self._task.reset(rng)
        self.adopt(self._task.env.road)

    def _make_mirror(self) -> Mirror:
        """It has the task's own lanes. They are copied, since a mirror locks them."""
        advice = "set traffic.engine: stock, on which highway-env steps these very objects"
        return Mirror(copy.deepcopy(self._task.env.road.network), advice)
