"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

AGENT_HELP = (
    "keep, random, mobil, lookahead, tactical, search, fair-search, route, flap, worst-gap, "
    "trained (the shipped policy), "
    "a saved model, or module:callable."
)

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A preset, or a YAML, CommonRoad, SUMO or OpenDRIVE file.")
]
Dataset = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Save observations, commands and rewards as a new Minari dataset."),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting, as in traffic.density=30. Repeatable."
    ),
]
Requirements = Annotated[
    list[str] | None,
    typer.Option(
        "--require", metavar="CONDITION", help="Exit with 1 unless it holds, as in 'at_fault==0'. Repeatable."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Local processes; 0 runs in this one, for a debugger. [default: one for each core]"
    ),
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, not on local processes.")
]
