"""`gpir humans`."""

import json
from typing import Annotated

import typer

from agents.cli.options import AGENT_HELP, Overrides


def humans(
    files: Annotated[list[str], typer.Argument(metavar="FILE.xml", help="CommonRoad recordings.")],
    agent: Annotated[str, typer.Option("--agent", metavar="AGENT", help=AGENT_HELP)] = "keep",
    seed: Annotated[int, typer.Option(metavar="S", help="A file's k-th car uses seed S+k.")] = 0,
    overrides: Overrides = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print every episode as one JSON object, not tables.")
    ] = False,
) -> None:
    """Take each recorded car's place, and compare with its driver.

    Example: gpir humans USA_US101-4_1_T-1.xml --agent mobil
    """
    from agents.rollouts.humans import compare_with_humans, print_comparison

    comparison = compare_with_humans(files, agent, seed, overrides or [])
    if as_json:
        print(json.dumps({"version": 1, "agent": agent, **comparison._asdict()}))
    else:
        print_comparison(comparison, agent)
