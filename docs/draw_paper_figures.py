"""Draw the pictures of paper.md. From the project's root: python -m docs.draw_paper_figures"""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from agents.bench.lane_change import paper_lane_change
from agents.bench.narrow import narrow_task
from agents.bench.options import Options
from agents.bench.scenarios import DRIVERS
from agents.drivers import load_agent
from agents.planning.solve import solve
from agents.rollouts.episodes import run_episode
from docs.draw_tutorial_figures import save_small
from gpir_env import DrivingEnv, Tick
from planner import PlannerConfig, Road
from planner.core.records import TableRow
from planner.plots import draw_curvature, draw_lateral_acceleration, draw_path, draw_st_graph

MOMENTS = {
    "yield-then-pass": (2, 6, 9, 13),
    "overtaken": (1, 5, 7, 12),
    "consecutive-obstacles": (1, 4, 7, 12),
    "dense-traffic": (0, 7, 12, 22),
    "fast-lane-change": (1, 3, 6, 11),
    "sharp-turn": (4, 6, 8, 10),
}
"""The times that each scenario's picture shows [s]."""
VIEW = 80.0
"""Length of road in a frame [m]."""


def save(figure: Figure, name: str) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, dpi=80)
    save_small(picture, f"paper-{name}.png", colours=96)


def draw_body(axes: Axes, body: TableRow, colour: str) -> None:
    corner = body["x"] - body["length"] / 2, body["y"] - body["width"] / 2
    turn = {"angle": np.degrees(body["heading"]), "rotation_point": "center"}
    axes.add_patch(Rectangle(corner, body["length"], body["width"], **turn, color=colour, zorder=3))


def draw_lanes(axes: Axes, road: Road) -> None:
    lines = [road.left_edge, *(lane.offset - lane.width / 2 for lane in road.lanes)]
    for index, offset in enumerate(lines):
        x, y, _ = np.transpose([road.reference.to_cartesian(s, offset) for s in range(-50, 500)])
        axes.plot(x, y, "--" if 0 < index < len(road.lanes) else "-", color="grey", linewidth=0.8)


def draw_moment(axes: Axes, tick: Tick, is_bent: bool) -> None:
    """The ego in red with its plan, other cars in blue, and obstacles in black."""
    road = tick.road
    ego = tick.cars[0]
    draw_lanes(axes, road)
    for bodies, colour in (
        (tick.cars[:1], "tab:red"),
        (tick.cars[1:], "tab:blue"),
        (tick.obstacles, "black"),
    ):
        for body in bodies:
            draw_body(axes, body, colour)
    if tick.plan is not None:
        axes.plot(tick.plan.trajectory["x"], tick.plan.trajectory["y"], color="tab:red", linewidth=1)
    if is_bent:
        axes.set(xlim=(35, 72), ylim=(-5, 32))
    else:
        axes.set(
            xlim=(ego["x"] - 0.35 * VIEW, ego["x"] + 0.65 * VIEW),
            ylim=(road.right_edge - 1, road.left_edge + 1),
        )
    axes.set_title(f"{tick.time:.0f} s", loc="left", fontsize="medium", pad=1)
    axes.set_aspect("equal")
    axes.set_axis_off()


def draw_scenario(name: str, agent: str, moments: tuple[int, ...]) -> None:
    ticks: list[Tick] = []
    with DrivingEnv(f"paper/{name}") as env:
        env.tick_listeners.append(ticks.append)
        run_episode(env, load_agent(agent), 0)
    is_bent = bool(env.config.road.segments)
    rate = round(env.config.timing.simulation_hz)
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    frames, ride = figure.subfigures(1, 2, width_ratios=[1.6, 1])
    panels = frames.subplots(2, 2) if is_bent else frames.subplots(4, 1)
    for axes, moment in zip(panels.flat, moments, strict=True):
        draw_moment(axes, ticks[moment * rate], is_bent)
    times = [tick.time for tick in ticks]
    egos = np.array([tick.cars[0] for tick in ticks])
    speed, offset = ride.subplots(2, sharex=True)
    speed.plot(times, egos["speed"], color="tab:red")
    speed.set(ylabel="speed [m/s]", ylim=(0, 1.1 * egos["speed"].max()))
    stations = [ticks[0].road.reference.to_frenet(ego["x"], ego["y"]) for ego in egos]
    offset.plot(times, [d - stations[0][1] for _, d in stations], color="tab:red")
    offset.set(xlabel="time [s]", ylabel="to the left [m]")
    if np.ptp(offset.get_ylim()) < 1:
        offset.set_ylim(-1, 1)
    save(figure, name)
    if name == "overtaken":
        figure = Figure(figsize=(6, 4), layout="constrained")
        draw_st_graph(figure.subplots(), ticks[5 * rate].plan.attempt)
        save(figure, "st-graph")


def draw_single_plans() -> None:
    narrow = solve(narrow_task(0).task, PlannerConfig()).plan
    for name, plan, draw in (
        ("narrow", narrow, draw_curvature),
        ("refinement", paper_lane_change(Options()), draw_lateral_acceleration),
    ):
        figure = Figure(figsize=(10, 4.6), layout="constrained")
        above, below = figure.subplots(2)
        draw_path(above, plan.attempt)
        draw(below, plan.attempt)
        save(figure, name)


if __name__ == "__main__":
    for scenario, driver in DRIVERS.items():
        draw_scenario(scenario, driver, MOMENTS[scenario])
    draw_single_plans()
