"""The paper's six scenarios, in closed loop."""

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.rollouts.episodes import outcome, run_episode
from gpir_env import DrivingEnv

DRIVERS = {
    "yield-then-pass": "keep",
    "overtaken": "keep",
    "consecutive-obstacles": "keep",
    "dense-traffic": "mobil",
    "fast-lane-change": "mobil",
    "sharp-turn": "keep",
}
"""The driver that gives the commands in each scenario."""
_COLUMNS = {
    "mean_speed": "Mean speed [m/s]",
    "lane_changes": "Lane changes",
    "peak_lateral_acceleration": "Peak lateral [m/s²]",
    "peak_braking": "Peak braking [m/s²]",
    "status_emergency_stop": "Emergency cycles",
}


def scenarios(options: Options) -> list[Table]:
    """Drive one episode of each scenario."""
    rows: list[list[Cell]] = []
    for name, driver in DRIVERS.items():
        env = DrivingEnv(options.scenario(f"paper/{name}"))
        episode = run_episode(env, load_agent(driver), options.seed)
        rows.append([name, driver, outcome(episode), *(episode[key] for key in _COLUMNS)])
    header = ["Scenario", "Driver", "Outcome", *_COLUMNS.values()]
    return [Table("The paper's scenarios", header, rows, "From the motion that was driven.")]
