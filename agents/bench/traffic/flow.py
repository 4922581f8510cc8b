"""Flow and waves on some kilometres of road, with no planner: an ordinary driver has the ego's place."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpir_env import EnvConfig
from gpir_env.traffic.protocol import CONTROL
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from planner.core.records import Floats, Table, copied

LONG_ROAD = {"traffic.vehicles": 500, "traffic.incidents": 0, "traffic.slow_drivers": 0}
"""What makes it of `dense-v1`. Nothing slows a car on purpose, so any wave arises by itself."""
CARS_ALONE = {f"traffic.fleet.{kind}.share": 0 for kind in ("van", "truck", "motorcycle")}
_EDGE = 30.0  # of the window, which is left out [m]
_CELL = 10.0  # [m]
_CRAWL = 15 / 3.6  # slower traffic is in a jam [m/s]
_WAVE_LAG = 30  # between the two pictures that are compared [s]
_SHIFTS = range(-40, 41)  # that are tried between them [cells]


class Flow(NamedTuple):
    density: float
    """[cars/km/lane]"""
    flow: float
    """[cars/h/lane]"""


def drive_alone(config: EnvConfig, seed: int, seconds: int) -> Iterator[Table]:
    """The cars, as `Actor`s, after each second."""
    traffic = ScenarioTraffic(config)
    traffic.reset(np.random.default_rng(seed))
    ego = traffic.fleet.ego
    ego.driver.is_planned = False
    controls = np.zeros(config.timing.ticks_per_cycle, CONTROL)
    for _ in range(seconds):
        for _ in range(round(config.timing.planner_hz)):
            traffic.advance(controls, ego.target_lane, ego.target_speed)
        yield copied(traffic.fleet.cars.array)


def flow_of(moments: list[Table]) -> Flow:
    """By Edie's definitions: the time spent and the distance driven in an area of road and time, over that area."""
    area = time = distance = 0.0
    for cars in moments:
        rear, front = cars["s"].min() + _EDGE, cars["s"].max() - _EDGE
        speeds = cars["speed"][(rear < cars["s"]) & (cars["s"] < front)]
        area += (front - rear) * (cars["lane"].max() + 1)
        time += len(speeds)
        distance += speeds.sum()
    return Flow(float(1000 * time / area), float(3600 * distance / area))


def wave_speed(runs: Iterable[list[Table]]) -> float | None:
    """The speed at which jams move along the road [km/h]; None if none lasts.

    It is the shift with which the jams in each lane best match those some seconds later.
    """
    products = np.zeros(len(_SHIFTS))
    for moments in runs:
        stations = np.arange(moments[0]["s"].min(), moments[-1]["s"].max(), _CELL)
        for lane in range(moments[0]["lane"].max() + 1):
            field = np.array([_jams(cars[cars["lane"] == lane], stations) for cars in moments])
            earlier, later = field[:-_WAVE_LAG], field[_WAVE_LAG:]
            products += [(earlier * np.roll(later, -shift, axis=1)).sum() for shift in _SHIFTS]
    if not products.any():
        return None
    best = int(np.clip(products.argmax(), 1, len(products) - 2))
    before, peak, after = products[best - 1 : best + 2]
    vertex = 0.5 * (before - after) / (before - 2 * peak + after)  # of the parabola through the three
    return float(3.6 * (_SHIFTS[best] + vertex) * _CELL / _WAVE_LAG)


def _jams(cars: Table, stations: Floats) -> Floats:
    """How far the traffic at each station is below a crawl [m/s]."""
    order = np.argsort(cars["s"])
    return np.interp(
        stations, cars["s"][order], np.maximum(_CRAWL - cars["speed"][order], 0), left=0, right=0
    )
