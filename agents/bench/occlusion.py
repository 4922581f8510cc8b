"""What `perception.occlusion` costs: in a step, and as the bodies in range grow in number."""

from functools import partial

import numpy as np

from agents.bench.machine import one_core
from agents.bench.options import NEGOTIATING, Options
from agents.bench.rider import Rider, make_env, rate
from agents.bench.table import Cell, Spread, Table
from gpir_env import load_config
from gpir_env.ego.occlusion import find_visible
from planner.core.arena import Arena, make_arena, release
from planner.core.records import Rows, zeros
from planner.datatypes.bodies import Body

_PRESETS = ("highway", *NEGOTIATING)
_COUNTS = (50, 500, 5000)
_LANES = 4


def occlusion(options: Options) -> list[Table]:
    """The time of a step with occlusion against one without, and how the time to find what is hidden grows."""
    with one_core():
        steps = [_step_times(name, options) for name in _PRESETS]
        searches = [_search_time(count, options) for count in _COUNTS]
    note = (
        f"Median (least–most) of {options.repeats} interleaved turns of {options.seconds:g} s of processor "
        "time on one core, with random commands and resets."
    )
    return [
        Table("Occlusion", ["Env", "Steps/s without", "Steps/s with", "× the time"], steps, note),
        Table("Finding what is hidden", ["Bodies", "Time [µs]", "For each n·log₂ n [ns]"], searches),
    ]


def _step_times(name: str, options: Options) -> list[Cell]:
    configs = [
        load_config(options.scenario(name), {"perception.occlusion": is_on}) for is_on in (False, True)
    ]
    riders = [Rider(make_env(config), options.seed) for config in configs]
    turns = [[rate(rider.step, options.seconds) for rider in riders] for _ in range(options.repeats)]
    plain, occluded = np.transpose(turns)
    return [name, Spread.of(plain), Spread.of(occluded), Spread.of(plain / occluded)]


def _search_time(count: int, options: Options) -> list[Cell]:
    """For queues of cars around the eye."""
    rng = np.random.default_rng(options.seed)
    cars = zeros(Body, count)
    places = rng.permutation(count)
    cars["x"] = 20.0 * (places // _LANES - count // (2 * _LANES)) + rng.uniform(5, 15, count)
    cars["y"] = 4.0 * (places % _LANES - 1) + rng.uniform(-0.5, 0.5, count)
    cars["length"] = 5.0
    cars["width"] = 2.0
    search = partial(_search, zeros(bool, count), cars, make_arena())
    search()
    seconds = 1 / rate(search, options.seconds)
    return [count, 1e6 * seconds, 1e9 * seconds / (count * np.log2(count))]


def _search(is_visible: Rows[bool], cars: Rows[Body], arena: Arena) -> None:
    release(arena)
    find_visible(is_visible, cars, 0.0, 0.0, arena)
