"""Rides in CommonRoad files that the user supplies: their planning problems, and in the place of human drivers."""

from collections import Counter, defaultdict

from agents.bench.options import Options
from agents.bench.suites import counts
from agents.bench.table import Cell, Table, not_measured
from agents.drivers.route import route
from agents.rollouts.episodes import Metrics, outcome, run_episode
from agents.shared.progress import track
from gpir_env import DrivingEnv, load_config
from gpir_env.config.validation import parse_overrides
from planner import InputError

_TRAFFIC = {"As recorded": False, "Reacting": True}


def commonroad(options: Options) -> list[Table]:
    """Every file's planning problem under `route`, with the cars as recorded and with cars that react."""
    if not (files := options.files("commonroad", ".xml")):
        return not_measured("--data, with CommonRoad files in commonroad/")
    driven: dict[str, list[Metrics]] = defaultdict(list)
    for file in track(files, "CommonRoad", len(files)):
        for name, is_reacting in _TRAFFIC.items():
            settings = {"recording.reacting": is_reacting, **parse_overrides(options.overrides)}
            try:
                env = DrivingEnv(load_config(file, settings, preset="commonroad"))
            except InputError:
                break
            with env:
                driven[name].append(run_episode(env, route, options.seed))
    if not driven:
        raise InputError(f"every file in {files[0].parent} is refused; gpir evaluate says why")
    refused = len(files) - len(driven["As recorded"])
    note = f"{len(files)} files, of which {refused} are refused. Counts are of files, under `route`."
    return [_totals(driven, note), _outcomes(driven)]


def _totals(driven: dict[str, list[Metrics]], note: str) -> Table:
    rows: list[list[Cell]] = []
    for name, episodes in driven.items():
        placed = [episode for episode in episodes if episode["goal_has_position"]]
        goals = (f"{counts(group, 'is_success')[0]} of {len(group)}" for group in (episodes, placed))
        rows.append([name, *goals, *counts(episodes, "crashed", "at_fault", "red_lights", "off_road")])
    header = ["Other cars", "Goals", "Goals with a position", "Collisions", "At fault", "Red lights run"]
    return Table("Planning problems", [*header, "Off the road"], rows, note)


def _outcomes(driven: dict[str, list[Metrics]]) -> Table:
    ends = [Counter(map(outcome, episodes)) for episodes in driven.values()]
    rows: list[list[Cell]] = [
        [end, *(own[end] for own in ends)] for end, _ in sum(ends, Counter()).most_common()
    ]
    return Table("How the rides end", ["Outcome", *driven], rows)


def humans(options: Options) -> list[Table]:
    """`gpir humans` under `keep`."""
    if not (files := options.files("us101", ".xml")):
        return not_measured("--data, with CommonRoad recordings in us101/")
    from agents.rollouts.humans import HEADER, compare_with_humans, rows_by_file  # needs the extra `replay`

    comparison = compare_with_humans(list(map(str, files)), "keep", options.seed, list(options.overrides))
    header = [title.replace("\n", " ") for title in HEADER]
    note = f"Pairs are ego / human. Cars whose place the ego cannot take: {len(comparison.skipped)}."
    return [Table("`keep` in each driver's place", header, rows_by_file(comparison), note)]
