"""Drawn routes on public roads: two scenarios that come with SUMO, and the user's OpenDRIVE files."""

from pathlib import Path

from agents.bench.options import Options
from agents.bench.suites import counts
from agents.bench.table import Cell, Table
from agents.drivers.route import route
from agents.rollouts.episodes import run_episode
from agents.shared.progress import track
from gpir_env import DrivingEnv
from gpir_env.config.imports import require
from planner import InputError

_EPISODES = 5
_GAMES = "A10KW.sumocfg", "ramp.sumocfg"


def roads(options: Options, files: list[Path]) -> Table:
    games = Path(require("sumo", extra="sumo").SUMO_HOME, "tools", "game")
    files = [*files, *(games / name for name in _GAMES)]
    seeds = options.seeds(_EPISODES)
    rows: list[list[Cell]] = []
    refused = []
    for file in track(files, "Roads", len(files)):
        try:
            env = DrivingEnv(options.scenario(str(file)))
        except InputError:
            refused.append(f"`{file.name}`")
            continue
        with env:
            episodes = [run_episode(env, route, seed) for seed in seeds]
        outcomes = counts(episodes, "is_success", "crashed", "at_fault", "off_road", "red_lights")
        rows.append([f"`{file.name}`", *outcomes])
    header = ["Road", "Goals", "Collisions", "At fault", "Off the road", "Red lights run"]
    note = f"{len(seeds)} episodes a row from seed {options.seed}, with `route` on drawn routes."
    if refused:
        note += f" Refused: {', '.join(refused)}."
    return Table("On public roads", header, rows, note)
