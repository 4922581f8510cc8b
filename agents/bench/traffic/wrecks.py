"""Whether the other cars wreck or gridlock themselves, on the four scenarios and on harder roads."""

from typing import Any

import numpy as np

from agents.bench.options import NEGOTIATING, Options
from agents.bench.table import Cell, Table
from agents.shared.progress import track
from gpir_env import DrivingEnv

_EPISODES = 200
_STANDING = 0.3  # [m/s]
_STUCK = 30.0  # [s]


def winding(lane_width: float, radius: float) -> dict[str, Any]:
    bends = [
        {"length": 60},
        {"radius": radius, "angle": 60},
        {"length": 20},
        {"radius": radius, "angle": -60},
    ]
    return {"road.lane_width": lane_width, "road.segments": bends, "road.repeat": True}


_TROUBLE = {"traffic.cut_ins": 4, "traffic.hard_brakes": 4, "traffic.waves": 1, "obstacles.per_km": 4}
_ROADS: dict[str, tuple[str, dict[str, Any]]] = {
    **{preset: (preset, {}) for preset in NEGOTIATING},
    "dense-v1, bends of 25 m": ("dense-v1", winding(4.0, 25)),
    "dense-v1, lanes of 3 m, bends of 70 m": ("dense-v1", winding(3.0, 70)),
    "dense-v1, lanes of 2.75 m": ("dense-v1", {"road.lane_width": 2.75}),
    "roadworks, bends of 80 m": ("roadworks", winding(4.0, 80)),
    "dense-v1 at 15 to 40 cars/km, all disturbances": ("dense-v1", _TROUBLE | {"traffic.density": (15, 40)}),
}


def wrecks(options: Options) -> Table:
    rows: list[list[Cell]] = []
    for road, (preset, settings) in _ROADS.items():
        env = DrivingEnv(options.scenario(preset, settings))
        seeds = options.seeds(_EPISODES)
        episodes = np.array([_watch_traffic(env, seed) for seed in track(seeds, road, len(seeds))])
        hours, wrecked, stands = episodes.T
        rows.append(
            [road, len(seeds), hours.sum(), int(wrecked.sum()), stands.max(), int((stands > _STUCK).sum())]
        )
    header = [
        "Road",
        "Episodes",
        "Driven by others [h]",
        "Wrecks",
        "Longest stand [s]",
        f"Episodes with one over {_STUCK:g} s",
    ]
    return Table("Wrecks and standstills", header, rows, "The ego follows random commands.")


def _watch_traffic(env: DrivingEnv, seed: int) -> tuple[float, int, float]:
    """The hours that the other cars drove, their wrecks, and the longest that one of them stood [s]."""
    env.reset(seed=seed)
    rng = np.random.default_rng(seed)
    period = 1 / env.config.timing.policy_hz
    standing: dict[int, float] = {}
    driven = longest = 0.0
    is_over = False
    while not is_over:
        _, _, terminated, truncated, _ = env.step(int(rng.integers(3)))
        is_over = terminated or truncated
        others = env.traffic.cars[1:]
        driven += len(others) * period
        standing = {car: standing.get(car, 0.0) + period for car in others["id"][others["speed"] < _STANDING]}
        longest = max([longest, *standing.values()])
    return driven / 3600, env.traffic.wrecks, longest
