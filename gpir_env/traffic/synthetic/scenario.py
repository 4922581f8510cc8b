"""The compiled engine on a road of our own, with spawning, obstacles, events and disturbances."""

import math
from typing import TYPE_CHECKING, Protocol

import numpy as np

from gpir_env.config.limits import MAX_SPEED
from gpir_env.maps.segments import build_road
from gpir_env.traffic.synthetic.compiled import CompiledTraffic
from gpir_env.traffic.synthetic.density import DensityKeeper
from gpir_env.traffic.synthetic.disturbances import random_disturbances
from gpir_env.traffic.synthetic.drivers import braking_in_lane
from gpir_env.traffic.synthetic.events import Timeline
from gpir_env.traffic.synthetic.fleet import Fleet, default_cars
from gpir_env.traffic.synthetic.neighbours import leader
from gpir_env.traffic.synthetic.obstacles import EgoLaneObstacles, ScatteredObstacles
from gpir_env.traffic.synthetic.placing import endangered_car, has_room_but_for_the_ego
from gpir_env.traffic.synthetic.population import Moods
from gpir_env.traffic.synthetic.spawning import Spawner
from gpir_env.traffic.synthetic.upkeep import re_enter
from gpir_env.vehicles.bodies import extents
from planner.core.records import Table

if TYPE_CHECKING:
    from gpir_env.config.scenario import EnvConfig


class Script(Protocol):
    """Something that changes the fleet now and then."""

    @property
    def due(self) -> float:
        """When it next wants to act [s]."""

    def act(self, fleet: Fleet, now: float) -> None: ...


def _load_script_kernels(spare: Fleet) -> None:
    """Scripts act rarely, and loading their kernels then would stall an episode."""
    things, car, world = spare.things, spare.ego, spare.world
    extents(0.0, 0.0, 0.0)
    leader(things, car, 0, world)
    braking_in_lane(things, car, 0, world)
    has_room_but_for_the_ego(things, car, 0, 0.0, world)
    endangered_car(things, 0.0, 0, world)
    re_enter(things, car, spare.road.reference.table, spare.bend_speeds, world)


class ScenarioTraffic(CompiledTraffic):
    """The `Traffic` that the sections `road`, `traffic`, `obstacles` and `layout` describe."""

    def __init__(self, config: "EnvConfig") -> None:
        top_speed = min(max(1.1 * config.road.speed_limit, config.layout.ego.speed or 0.0), MAX_SPEED)
        reach = max(config.layout.ego.s, 0.0) + top_speed * config.timing.duration
        super().__init__(build_road(config.road, reach), 1 / config.timing.simulation_hz)
        self._config = config
        self._spawner = Spawner(self.road, config.traffic, config.layout, self.tick)
        self._scripts: list[Script] = []
        self._due = math.inf
        _load_script_kernels(Fleet(self.road, default_cars(1, self.road), self.tick))

    def reset(self, rng: np.random.Generator) -> None:
        # Streams of its own: the same seed gives the same start, whatever else is switched on.
        rng = self._rng = np.random.default_rng(rng.integers(2**63))
        fleet = self._spawner.spawn(rng)
        obstacles = self._config.obstacles
        self._scripts = [Timeline(self._config.layout), Moods(rng.spawn(1)[0])]
        self._scripts.append(DensityKeeper(self._config.traffic, fleet.road))
        if obstacles.per_km:
            self._scripts.append(ScatteredObstacles(obstacles, fleet, rng.spawn(1)[0]))
            self._spawner.clear_the_way(fleet)
        if obstacles.in_ego_lane_every:
            self._scripts.append(EgoLaneObstacles(obstacles, rng.spawn(1)[0]))
        self._scripts += random_disturbances(self._config.traffic, rng)
        self._due = 0.0
        self.start(fleet)

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        now = self.time + 1e-6  # the sum of ticks may fall just short of an event's time
        if now >= self._due:
            self.fleet.ego["target_lane"] = target_lane
            for script in self._scripts:
                if now >= script.due:
                    script.act(self.fleet, now)
            self._due = min(script.due for script in self._scripts)
            self.obstacles = self.fleet.obstacle_bodies
        return super().advance(controls, target_lane, target_speed)
