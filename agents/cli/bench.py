"""`gpir bench`."""

import contextlib
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from agents.cli.options import Overrides


def _size(explanation: str, default: object) -> Any:
    return typer.Option(metavar="N", help=f"{explanation} [default: {default}]")


def bench(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="NAME", help="Benchmarks to run. [default: speed]")
    ] = None,
    seconds: Annotated[float | None, _size("Length of one timed turn.", 1.5)] = None,
    repeats: Annotated[
        int | None, _size("Timed turns of each contestant, or searches in falsify.", 5)
    ] = None,
    episodes: Annotated[int | None, _size("Episodes a preset, in cycles and stages.", 5)] = None,
    tasks: Annotated[int | None, _size("Tasks in table2.", 1000)] = None,
    starts: Annotated[int | None, _size("Episodes a row.", "as each table says")] = None,
    minutes: Annotated[float | None, _size("Simulated minutes.", "20 in table1, 60 in density")] = None,
    steps: Annotated[int | None, _size("Steps in soak and batch-soak.", 500_000)] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The first seed, except in planners and r157.")] = 0,
    overrides: Overrides = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Public files, in commonroad/, us101/ and roads/.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, not tables.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="F.json", help="Also write that object to a file.")
    ] = None,
) -> None:
    """Measure speed, memory and the paper's results, in Markdown tables.

    \b
    speed          steps a second beside stock highway-env, and peak memory (a minute)
    batch          64 envs on one thread and on two; memory; snapshots
    presets        a batch of each preset, beside EnvPool's ports (minutes)
    tasks          the same for highway-env's tasks alone
    occlusion      what perception.occlusion adds to a step, and how that grows
    cycles         the time of a planning cycle in every preset
    stages         where a step's time goes, and how much is Python
    scaling        time and memory with 50, 500 and 5,000 cars
    workers        two processes against one
    startup        from starting Python to the first step
    first-run      the same with nothing compiled yet
    soak           memory over 500,000 steps (many minutes)
    batch-soak     the same for a batch of 64 envs
    density        the traffic around the ego through an hour-long episode
    table1         the paper's Table I: stage times, incremental against batch refinement
    table2         the paper's Table II: narrow tasks, and banded against gtsam's solver
    lane-change    the paper's lane change at 17.5 m/s
    scenarios      the paper's six scenarios
    roads          crashes, dead ends and speed among obstacles and in bends
    traffic        negotiating traffic beside real traffic; its wrecks and standstills
    sumo           our traffic beside SUMO's, and each planner in both (a minute)
    sumo-speed     speed and memory with SUMO
    sumo-roads     goals and collisions on the OpenDRIVE roads in --data
    commonroad     the planning problems in --data (minutes)
    humans         the ego in the place of each driver recorded in --data
    driving        comfort, emergency stops and exits, with ideal and ordinary hardware (minutes)
    stuck          driving on after hostile commands, and getting in from a lane's end (minutes)
    hostile        collisions in a million hostile decisions (many minutes)
    failures       what the search for failures finds with the ordinary car (many minutes)
    agents         eight planner-driven cars in one world
    drivers        the shipped policies against the scripted drivers (minutes)
    sumo-drivers   the same in SUMO's traffic (minutes)
    searches       fair-search and search against tactical (many minutes)
    merging        holding left across three lanes of dense traffic
    stock-highway  highway-v0 in heavy traffic, beside its own controller
    task-goals     the goals of highway-env's tasks, beside its own controller
    planners       GPIR, its parts and its rivals on the benchmark (many minutes)
    r157           GPIR and the lattice in the sample of UN R157's cases (minutes)
    falsify        episodes to find planted faults: the search against random sampling (minutes)
    falsify-dense  likewise in negotiating traffic, by branching (minutes)
    all            every one

    Example: gpir bench table2 --tasks 100
    """
    from agents.bench.options import Options
    from agents.bench.run import choose, run
    from agents.cli.outputs import check_outputs
    from gpir_env.config.files import atomic_path
    from gpir_env.config.validation import validate

    check_outputs(out=out)
    sizes = {"seconds": seconds, "repeats": repeats, "episodes": episodes, "tasks": tasks}
    sizes |= {"minutes": minutes, "steps": steps, "starts": starts, "seed": seed}
    given = {name: size for name, size in sizes.items() if size is not None}
    options = validate(Options, {**given, "overrides": overrides or (), "data": data})
    chosen = choose(names or ["speed"])
    show = (lambda text: None) if as_json else typer.echo
    with atomic_path(out) if out else contextlib.nullcontext() as scratch:
        record = json.dumps(run(chosen, options, show))
        if scratch:
            scratch.write_text(record + "\n", encoding="utf-8")
    if as_json:
        print(record)
