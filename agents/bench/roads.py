"""`obstacles` and `curves`: the ego must not crash, leave the road or get stuck."""

from dataclasses import replace

import numpy as np

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.drivers import Agent, load_agent
from agents.drivers.protocol import Driver
from agents.rollouts.episodes import Metrics, run_episode
from agents.shared.progress import track
from gpir_env import DrivingEnv
from planner import Planner, Scene, Status, bodies

_STARTS = 300
STANDSTILL_SPEED = 0.1  # [m/s]
_MIN_PROGRESS = 10.0  # a plan that gets this far has found a way on [m]


def roads(options: Options) -> list[Table]:
    """Count the failures of `random` and `mobil` on both presets."""
    rows: list[list[Cell]] = []
    seeds = options.seeds(_STARTS)
    for preset in ("obstacles", "curves"):
        env = DrivingEnv(options.scenario(preset))
        for name in ("random", "mobil"):
            episodes = [_drive(env, load_agent(name), seed) for seed in track(seeds, preset, len(seeds))]
            rows.append([preset, name, len(episodes), *_figures(episodes)])
    header = ["Preset", "Driver", "Episodes", "Crashed", "Off road", "Stopped", "Stuck"]
    header += ["Speed [% of traffic]", "Lateral over limit [% of ticks]"]
    note = (
        "Counts are of episodes. A stopped ego is stuck if, with the other cars gone, it could not get "
        f"{_MIN_PROGRESS:g} m further in its own lane or the next."
    )
    return [Table("Obstacles and bends", header, rows, note)]


def is_stuck(env: DrivingEnv) -> bool:
    """Whether no command would get the ego past the obstacles, however long it waited for the traffic."""

    def makes_progress(scene: Scene) -> bool:
        plan = Planner(env.config.planner).plan(scene)
        return plan.status is Status.OK and plan.trajectory["distance"][-1] > _MIN_PROGRESS

    alone = replace(env.scene, agents=bodies())
    own = env.lane_state.lane
    return not any(makes_progress(replace(alone, target_lane=lane)) for lane in (own, own - 1, own + 1))


def _drive(env: DrivingEnv, agent: Agent, seed: int) -> Metrics:
    """Run an episode, and add whether the ego ever `stopped`, and whether it was then `stuck`."""
    stops: list[bool] = []

    def watched(env: DrivingEnv, seed: int) -> Driver:
        driver = agent(env, seed)

        def drive(observation: object, info: Metrics) -> int:
            if info["speed"] < STANDSTILL_SPEED:
                stops.append(is_stuck(env))
            return driver(observation, info)

        return drive

    return run_episode(env, watched, seed) | {"stopped": bool(stops), "stuck": any(stops)}


def percent_of_traffic_speed(episodes: list[Metrics]) -> float | None:
    """The ego's mean speed against that of the other cars, or None if none of them moved."""
    speed = sum(episode["mean_speed"] for episode in episodes)
    traffic_speed = sum(episode["traffic_speed"] for episode in episodes)
    return 100 * speed / traffic_speed if traffic_speed else None


def _figures(episodes: list[Metrics]) -> list[Cell]:
    def column(key: str) -> np.ndarray:
        return np.array([episode[key] for episode in episodes])

    counts = [int(column(key).sum()) for key in ("crashed", "off_road", "stopped", "stuck")]
    lateral = np.average(column("lateral_over_share"), weights=column("duration"))
    return [*counts, percent_of_traffic_speed(episodes), 100 * float(lateral)]
