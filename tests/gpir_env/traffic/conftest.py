import numpy as np
import pytest

from gpir_env.config.scenario import load_config
from gpir_env.traffic.engines import make_traffic
from gpir_env.traffic.protocol import CONTROL
from gpir_env.traffic.synthetic.drivers.highway.driving import (
    choose_acceleration,
    choose_lane,
    choose_sin_slip,
)
from gpir_env.traffic.synthetic.placing import bend_speed_at
from gpir_env.vehicles.bodies import steering_for


@pytest.fixture
def start():
    """Makes and resets the engine of a preset, with sections of the configuration overridden."""

    def make(preset="highway", seed=0, **sections):
        traffic = make_traffic(load_config(sections, preset=preset))
        traffic.reset(np.random.default_rng(seed))
        return traffic

    return make


@pytest.fixture
def drive():
    """Drives the ego like any other car, and yields the ticks of each fifth of a second."""

    def run(traffic, seconds, speed=30.0, overtakes=False):
        for _ in range(round(5 * seconds)):
            fleet = traffic.fleet
            ego = fleet.ego
            ego.target_speed = min(speed, bend_speed_at(fleet, ego.s))
            if overtakes:
                choose_lane(fleet, ego)
            controls = np.zeros(3, CONTROL)
            controls["acceleration"] = choose_acceleration(fleet, ego) if speed else -4.0
            controls["steering"] = steering_for(np.arcsin(choose_sin_slip(fleet, ego)))
            yield traffic.advance(controls, ego.target_lane, traffic.speed_limit)

    return run
