"""`gpir plan`."""

from pathlib import Path
from typing import Annotated

import typer


def plan(
    tasks: Annotated[Path, typer.Argument(metavar="TASKS.jsonl", help="One task a line, as a JSON object.")],
    out: Annotated[
        Path | None, typer.Option(metavar="PLANS.jsonl", help="Write one result a line. [default: stdout]")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a planner setting, as in planner.path.solver=gtsam. Repeatable.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="F", help="Explain the first task's plan, as .png, .svg or .pdf.")
    ] = None,
    only: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Plan only the task with this id.")
    ] = None,
) -> None:
    """Plan a path and a timed trajectory for each task in a file.

    A bad line is reported and the others are still planned; the exit code is then 2. A task that cannot be
    solved is no error: its result says so. The formats are in docs/plan-format.md.

    Example: gpir plan examples/tasks.jsonl --out plans.jsonl --plot plan.png
    """
    from agents.cli.outputs import check_outputs
    from agents.planning.batch import plan_file, planner_config

    check_outputs(tasks, out=out, plot=plot)
    statuses = plan_file(tasks, out, planner_config(overrides or ()), plot, only)
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    typer.echo(f"Planned {tasks}: {counts}", err=True)
    for path in filter(None, (out, plot)):
        typer.echo(f"Wrote {path}", err=True)
    if statuses["error"]:
        raise typer.Exit(2)
