"""Puts the ego in the place of each recorded car, and compares it with that car's driver."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from agents.drivers import Agent, load_agent
from agents.rollouts.episodes import Metrics, outcome, run_episode, seed_range
from agents.shared.progress import track
from agents.shared.tables import print_table
from gpir_env import DrivingEnv, load_config
from gpir_env.config.limits import SAME_TIME
from gpir_env.metrics.comfort import begin_comfort, make_comfort_meter, measure_comfort
from gpir_env.sources.commonroad.reader import read_recording
from gpir_env.sources.commonroad.recording import Track
from planner import POSE, InputError, Road
from planner.core.records import Table

HEADER = ["file", "cars", "at\nfault", "was\nhit", "off\nroad", "progress\n[% of human]"]
HEADER += ["RMS accel.\n[m/s²]", "RMS jerk\n[m/s³]", "uncomfortable\n[% of time]"]


class Comparison(NamedTuple):
    """The result of `gpir humans`."""

    episodes: list[Metrics]
    """The env's metrics with `file` and `car`, and the same figures for `ego` and `human`."""
    skipped: list[dict[str, Any]]
    """`file`, `car` and `reason` for each car whose place the ego cannot take."""


def compare_with_humans(files: Sequence[str], agent_name: str, seed: int, overrides: list[str]) -> Comparison:
    """Drive one episode for every car of every file."""
    agent = load_agent(agent_name)
    comparison = Comparison(episodes=[], skipped=[])
    places = []
    for file in files:
        config = load_config(file, overrides)
        tracks = read_recording(config.recording.file).tracks if config.recording.file else None
        if not tracks:
            raise InputError(f"{file} has no recorded cars: expected a CommonRoad XML file with trajectories")
        for human, episode_seed in zip(tracks.values(), seed_range(seed, len(tracks)), strict=True):
            places.append((file, human, episode_seed))
    for file, human, episode_seed in track(places, "Driving", len(places)):
        place = {"file": file, "car": human.id}
        try:
            env = DrivingEnv(load_config(file, [*overrides, f"recording.car={human.id}"]))
        except InputError as error:
            comparison.skipped.append({**place, "reason": str(error)})
        else:
            comparison.episodes.append({**place, **_drive_against(env, agent, episode_seed, human)})
    if not comparison.episodes:
        raise InputError(comparison.skipped[0]["reason"])
    return comparison


def _drive_against(env: DrivingEnv, agent: Agent, seed: int, human: Track) -> Metrics:
    """Drive an episode, and measure ego and human over the time that both cover, each at its own rate."""
    poses = []
    env.tick_listeners.append(lambda tick: poses.append(tick.cars[list(POSE.names or ())][0].item()))
    with env:
        metrics = run_episode(env, agent, seed)
    ego_times = np.arange(len(poses)) / env.config.timing.simulation_hz
    human_times = human.times - human.times[0]
    duration = float(min(ego_times[-1], human_times[-1]))
    road = env.traffic.road
    return {
        **metrics,
        "compared_time": duration,
        "ego": _measure(np.array(poses, POSE), ego_times, duration, road),
        "human": _measure(human.poses, human_times, duration, road),
    }


def _measure(poses: Table, times: np.ndarray, duration: float, road: Road) -> dict[str, float]:
    """Progress along the road [m], and the env's own comfort figures as times [s] and integrals over time."""
    stations = [road.reference.to_frenet(pose["x"], pose["y"])[0] for pose in poses]
    period = float(np.median(np.diff(times)))
    resampled = np.zeros(int(duration / period + SAME_TIME) + 1, POSE)  # a recording may have dropped frames
    for name in ("x", "y", "heading"):
        resampled[name] = np.interp(period * np.arange(len(resampled)), times, poses[name])
    meter = make_comfort_meter(period)
    begin_comfort(meter, resampled[0])
    for pose in resampled[1:]:
        measure_comfort(meter, pose)
    return {
        "progress": float(np.interp(duration, times, stations) - stations[0]),
        "moving_time": meter.log.moving * period,
        "uncomfortable_time": meter.log.uncomfortable * period,
        **{
            name: getattr(meter.log, name)
            for name in ("squared_acceleration", "squared_jerk", "peak_braking")
        },
    }


def rows_by_file(comparison: Comparison) -> list[list[str]]:
    """A row under `HEADER` for each file, and one for all files."""
    groups: dict[str, list[Metrics]] = {}
    for episode in comparison.episodes:
        groups.setdefault(episode["file"], []).append(episode)
    rows = [[Path(file).stem, *_summary(episodes)] for file, episodes in groups.items()]
    if len(groups) > 1:
        rows.append(["all", *_summary(comparison.episodes)])
    return rows


def print_comparison(comparison: Comparison, agent: str) -> None:
    """Print the figures of each file, then each episode that failed."""
    print_table(f"{agent} in each driver's place (pairs are ego / human)", HEADER, rows_by_file(comparison))
    failures = [
        [Path(one["file"]).stem, outcome(one), str(one["car"]), str(one["seed"]), f"{one['duration']:.1f}"]
        for one in comparison.episodes
        if not one["is_success"]
    ]
    if failures:
        print_table("Failures", ["file", "outcome", "car", "seed", "ended [s]"], failures, labels=2)
        print(
            f"Watch one: gpir rollout FILE --agent {agent} --set recording.car=CAR --seed SEED --video F.mp4"
        )
    for skipped in comparison.skipped:
        print(f"Skipped car {skipped['car']}: {skipped['reason']}")


def _summary(episodes: list[Metrics]) -> list[str]:
    """The figures of one row of the table."""

    def total(driver: str, name: str) -> float:
        return sum(episode[driver][name] for episode in episodes)

    def mean_over_time(name: str) -> list[float]:
        return [total(who, name) / max(total(who, "moving_time"), SAME_TIME) for who in ("ego", "human")]

    crashes = sum(episode["crashed"] for episode in episodes)
    faults = sum(episode["at_fault"] for episode in episodes)
    off_road = sum(episode["off_road"] for episode in episodes)
    human_progress = total("human", "progress")
    return [
        *map(str, (len(episodes), faults, crashes - faults, off_road)),
        f"{100 * total('ego', 'progress') / human_progress:.0f}" if human_progress > 0 else "-",
        " / ".join(f"{value**0.5:.2f}" for value in mean_over_time("squared_acceleration")),
        " / ".join(f"{value**0.5:.2f}" for value in mean_over_time("squared_jerk")),
        " / ".join(f"{100 * value:.1f}" for value in mean_over_time("uncomfortable_time")),
    ]
