"""`gpir falsify`."""

from pathlib import Path
from typing import Annotated

import typer

from agents.cli.options import Cluster, Overrides, Requirements, Workers


def falsify(
    scenario: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A preset or a YAML file."),
    ] = "falsify/small-scenes",
    budget: Annotated[int, typer.Option(metavar="EPISODES", help="How many episodes or branches.")] = 5000,
    seed: Annotated[int, typer.Option(metavar="S", help="The seed of the search.")] = 0,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="cma-es places a few cars; branching gives orders to the scenario's own; random measures how "
            "often the planner fails. [default: cma-es, or branching in negotiating traffic]",
        ),
    ] = None,
    overrides: Overrides = None,
    conditions: Requirements = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the results go. [default: runs/falsify-HASH]")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard the search in DIR, rather than resume it.")
    ] = False,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Search small scenes, or dense traffic, for failures of the planner.

    Writes DIR/failures/NAME.yaml, DIR/report.html and DIR/summary.json. After an interruption, or with a larger
    budget, the same command goes on.

    Example: gpir falsify --set plugins.planner=stock --budget 200

    Example: gpir falsify on-ramp --require 'at_fault==0'
    """
    from agents.falsification import run
    from agents.falsification.figures import shortfalls
    from agents.shared.gate import enforce, parse_requirements
    from agents.shared.scenarios import load_scenario
    from agents.shared.sources import watching

    requirements = parse_requirements(conditions)
    config = load_scenario(scenario, overrides or ())
    with watching():  # from before the user's code is first loaded
        results = run.falsify(scenario, config, method, budget, seed, out, overwrite, workers, cluster)
    enforce(shortfalls(results, requirements))
