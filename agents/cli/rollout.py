"""`gpir rollout`."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from agents.cli.options import AGENT_HELP, Dataset, Overrides, Requirements, Scenario


def _is_given(context: typer.Context, flag: str) -> bool:
    source = context.get_parameter_source(flag)
    return source is not None and source.name != "DEFAULT"


def rollout(
    context: typer.Context,
    scenario: Scenario = "highway",
    agent: Annotated[str, typer.Option("--agent", metavar="AGENT", help=AGENT_HELP)] = "mobil",
    episodes: Annotated[int, typer.Option(metavar="N", help="How many episodes to drive.")] = 1,
    seed: Annotated[int, typer.Option(metavar="S", help="Episode k uses seed S+k.")] = 0,
    overrides: Overrides = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="F.csv", help="Write every body's pose at every tick.")
    ] = None,
    html: Annotated[
        Path | None,
        typer.Option(
            metavar="F.html",
            help="Write a page that replays the first episode, with each plan and its reasons.",
        ),
    ] = None,
    video: Annotated[Path | None, typer.Option(metavar="F", help="Write a real-time .mp4 or .gif.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="F", help="Plot the first episode's ride, as .png, .svg or .pdf.")
    ] = None,
    solution: Annotated[
        Path | None,
        typer.Option(metavar="F.xml", help="Write the first episode as a CommonRoad solution file."),
    ] = None,
    dataset: Dataset = None,
    conditions: Requirements = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print every metric as one JSON object, not a table.")
    ] = False,
) -> None:
    """Drive episodes and print a summary.

    A scenario's `script`, as in the files that `gpir falsify` saves, replaces the default agent and seed.

    Example: gpir rollout dense --agent random --set road.lanes=3 --video drive.mp4
    """
    from agents.cli.outputs import check_outputs
    from agents.drivers.loader import agent_file
    from agents.rollouts.dataset import check_dataset
    from agents.rollouts.episodes import seed_range
    from agents.rollouts.run import print_episodes, roll_out
    from agents.rollouts.script import SCRIPT
    from agents.shared.gate import enforce, parse_requirements, unmet
    from agents.shared.scenarios import load_scenario
    from gpir_env.config.scenario import scenario_files

    requirements = parse_requirements(conditions)
    config = load_scenario(scenario, overrides or ())
    if config.script is not None:
        agent = agent if _is_given(context, "agent") else SCRIPT
        seed = seed if _is_given(context, "seed") else config.script.seed
    inputs = [*scenario_files(scenario), *config.files.values(), agent_file(agent)]
    files = {"trace": trace, "html": html, "video": video, "plot": plot, "solution": solution}
    check_outputs(*map(Path, filter(None, inputs)), **files)
    title = f"{agent} on {scenario}"
    seeds = seed_range(seed, episodes)
    if dataset:
        check_dataset(dataset, seeds, *files.values())
    with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):  # the user's code may print
        results = roll_out(config, agent, seeds, trace, video, plot, solution, dataset, html, title)
    if as_json:
        print(json.dumps({"version": 1, "scenario": scenario, "agent": agent, "episodes": results}))
    else:
        print_episodes(results, title)
    for path in filter(None, (*files.values(), dataset)):
        typer.echo(f"Wrote {path}", err=True)
    enforce(unmet(requirements, {title: results}))
