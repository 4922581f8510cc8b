"""A plot of one episode against time: the ego's speed, lateral offset and accelerations, and the status."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agents.rollouts.episodes import first_episode_only
from agents.shared.figures import check_figure_path
from gpir_env import DrivingEnv, Tick
from gpir_env.config.files import atomic_path
from gpir_env.metrics.comfort import begin_comfort, make_comfort_meter, measure_comfort
from planner import Road, Status
from planner.config import Limits
from planner.core.records import Table, table_dtype

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINT = table_dtype("t speed d longitudinal lateral", "status")


@contextlib.contextmanager
def record_plot(env: DrivingEnv, path: Path) -> Iterator[Callable[[Tick], None]]:
    """Give a tick listener, and save a plot of the first episode when the block ends."""
    check_figure_path(path)
    samples = []
    meter = make_comfort_meter(1 / env.config.timing.simulation_hz)

    def note(tick: Tick) -> None:
        ego = tick.cars[0]
        accelerations = (np.nan, np.nan)
        if tick.time == 0:
            begin_comfort(meter, ego)
        elif not tick.crashed:
            accelerations = measure_comfort(meter, ego)
        _, d = tick.road.reference.to_frenet(ego["x"], ego["y"])
        status = tick.plan.status if tick.plan else Status.OK
        samples.append((tick.time, ego["speed"], d, *accelerations, status))

    with atomic_path(path) as scratch:
        yield first_episode_only(note)
        figure = _draw(np.array(samples, _POINT), env.traffic.road, env.config.planner.limits)
        figure.savefig(scratch, dpi=110)


def _draw(samples: Table, road: Road, limits: Limits) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 9), layout="constrained")
    axes = figure.subplots(5, sharex=True)
    speed, offset, longitudinal, lateral, status = axes
    time = samples["t"]
    speed.plot(time, samples["speed"])
    speed.set_ylabel("speed [m/s]")
    offset.plot(time, samples["d"])
    for edge in {lane.offset + side * lane.width / 2 for lane in road.lanes for side in (-1, 1)}:
        offset.axhline(edge, color="grey", linewidth=0.8)
    offset.set_ylabel("across the lanes,\nto the left [m]")
    longitudinal.plot(time, samples["longitudinal"])
    longitudinal.set_ylabel("acceleration\n[m/s²]")
    lateral.plot(time, samples["lateral"])
    lateral.set_ylabel("lateral\nacceleration [m/s²]")
    speed.set_title("The ride; dashed lines are the planner's limits")
    status.step(time, samples["status"], where="pre")
    status.set_yticks(list(Status), [member.name.lower().replace("_", " ") for member in Status])
    status.set(xlabel="time [s]", ylim=(-0.5, len(Status) - 0.5))
    for limit in (-limits.max_deceleration, limits.max_acceleration):
        longitudinal.axhline(limit, color="tab:red", linestyle="--", linewidth=0.8)
    for side in (-1, 1):
        lateral.axhline(
            side * limits.max_lateral_acceleration, color="tab:red", linestyle="--", linewidth=0.8
        )
    for panel in axes:
        panel.grid(axis="x", alpha=0.3)
    return figure
