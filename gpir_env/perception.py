"""What the ego is told of the others: within range, late, noisy and with gaps."""

import math
from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from gpir_env.vehicles.bodies import coasted
from planner.core.jit import allocating_kernel, kernel
from planner.core.records import Floats, Table
from planner.datatypes.bodies import BODY
from planner.datatypes.scene import Sensor

if TYPE_CHECKING:
    from gpir_env.config.sections import PerceptionConfig


class Perception:
    """The sensors of one episode. They draw on a stream of their own, so noise never changes the traffic."""

    def __init__(
        self, config: "PerceptionConfig", simulation_hz: float, cars: Table, rng: np.random.Generator
    ) -> None:
        self._config = config
        delay = round(config.latency * simulation_hz)
        sigmas, misses = (
            (config.position_noise, config.speed_noise, config.heading_noise),
            config.miss_probability,
        )
        self.sensor = Sensor(*sigmas, latency=delay / simulation_hz, misses=misses > 0)
        self._rng = rng.spawn(1)[0] if any(sigmas) or misses else None
        before_start = (coasted(cars, tick / simulation_hz) for tick in range(-delay, 1))
        self._past = deque(before_start, maxlen=delay + 1) if delay else None

    def remember(self, ticks: Table) -> None:
        """Keep the ticks that have just run, for as long as the latency needs them."""
        if self._past is not None:
            self._past.extend(ticks)

    def sense(self, cars: Table, obstacles: Table) -> tuple[Table, Table]:
        """The other cars and the obstacles as they are measured now, in new arrays."""
        config = self._config
        source = cars if self._past is None else self._past[0]
        agents, obstacles = _in_range(source, obstacles, cars, config.range)
        if self._rng is not None:
            if config.miss_probability:
                agents = agents[self._rng.random(len(agents)) >= config.miss_probability]
            noise = self._rng.standard_normal((len(agents), 4))
            _disturb(agents, noise, config.position_noise, config.speed_noise, config.heading_noise)
        return agents, obstacles


@allocating_kernel
def _in_range(cars: Table, obstacles: Table, present: Table, reach: float) -> tuple[Table, Table]:
    x, y = present[0].x, present[0].y
    return _within(cars[1:], x, y, reach), _within(obstacles, x, y, reach)


@allocating_kernel
def _within(bodies: Table, x: float, y: float, reach: float) -> Table:
    seen = np.empty(len(bodies), BODY)
    count = 0
    for body in bodies:
        if math.sqrt((body.x - x) ** 2 + (body.y - y) ** 2) <= reach + 0.5 * body.length:
            seen[count] = body
            count += 1
    return seen[:count]


@kernel
def _disturb(agents: Table, noise: Floats, position: float, speed: float, heading: float) -> None:
    for i in range(len(agents)):
        x_error, y_error, speed_error, heading_error = noise[i]
        agents[i].x += position * x_error
        agents[i].y += position * y_error
        agents[i].speed += speed * speed_error
        agents[i].heading += heading * heading_error
