"""`gpir train`."""

from pathlib import Path
from typing import Annotated

import typer

from agents.cli.options import Cluster, Overrides, Workers


def train(
    recipe: Annotated[
        str | None,
        typer.Argument(
            metavar="RECIPE",
            help="ppo (the default), maskable-ppo, dqn, mixed, negotiating or a recipe file; "
            "or a scenario, for the default recipe on it.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the run goes. [default: runs/train-RECIPE]")
    ] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="Steps in all, in place of the recipe's.")
    ] = None,
    seeds: Annotated[
        list[int] | None,
        typer.Option("--seed", metavar="S", help="Repeat it to train side by side, in DIR/seed-S."),
    ] = None,
    overrides: Overrides = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the last checkpoint in DIR.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run in DIR.")] = False,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Train a policy with stable-baselines3.

    Writes DIR/model.zip, a learning curve, checkpoints and TensorBoard logs. --set takes the keys of a
    recipe, and those of a scenario.

    Example: gpir train --out runs/first
    """
    from agents.shared.parallel import check_workers
    from agents.training import run
    from gpir_env.config.validation import parse_overrides
    from planner import InputError

    changes = parse_overrides(overrides or ())
    if steps is not None:
        changes["steps"] = steps
    out = out or Path("runs") / f"train-{Path(recipe or 'ppo').stem}"
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    check_workers(workers)
    if resume:
        folders = run.resume(recipe, changes, seeds or (), out)
    else:
        folders = run.start(recipe, changes, seeds or (), out, overwrite)
    run.train(folders, out, workers, cluster)
