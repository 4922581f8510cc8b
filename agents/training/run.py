"""`gpir train` from start to summary: set up a folder for each seed, or find them again, and train."""

import contextlib
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gymnasium import spaces

from agents.drivers.loader import agent_file, load_agent
from agents.drivers.saved import MODEL
from agents.evaluation.intervals import Estimate
from agents.shared.parallel import Failure, parallel_map
from agents.shared.tables import print_table
from agents.training.curve import draw_curve
from agents.training.folder import COLLISIONS, CURVE, RECIPE, TrainingFolder
from agents.training.mixture import Mixture
from agents.training.recipe import Recipe, load_recipe
from gpir_env import DrivingEnv
from gpir_env.config.files import write_file
from gpir_env.config.imports import require
from planner import InputError

MAX_SEEDS = 100


def start(
    source: str | None, overrides: Mapping[str, Any], seeds: Sequence[int], out: Path, overwrite: bool
) -> list[TrainingFolder]:
    """Set up `out` for one seed, or a folder in it for each of several."""
    if len(set(seeds)) != len(seeds) or len(seeds) > MAX_SEEDS:
        raise InputError(f"--seed: give at most {MAX_SEEDS} seeds, each once, got {list(seeds)!s:.100}")
    overrides_by_run = [{**overrides, "seed": seed} for seed in seeds] or [dict(overrides)]
    recipes = []
    for run_overrides in overrides_by_run:
        recipe, base = load_recipe(source, run_overrides)
        recipes.append(recipe)
    mixture = Mixture.of(recipes[0], base)
    old = [TrainingFolder(out), *_seed_folders(out)]
    taken = [path for folder in old for path in folder.contents()]
    _check_replaceable(old, taken, overwrite, recipes[0].agents)
    _check(recipes[0], mixture)
    if taken:
        for folder in old:
            with folder.locked():
                folder.clear()
    folders = (
        [TrainingFolder(out / f"seed-{seed}") for seed in seeds] if len(seeds) > 1 else [TrainingFolder(out)]
    )
    for folder, recipe in zip(folders, recipes, strict=True):
        with folder.locked():
            folder.create(recipe, mixture)
    return folders


def resume(
    source: str | None, overrides: Mapping[str, Any], seeds: Sequence[int], out: Path
) -> list[TrainingFolder]:
    """Find the runs in `out`. Any setting that is given again must be unchanged, except for the steps."""
    folders = _runs_in(out)
    if not folders:
        raise InputError(f"there is no run to resume in {out}: leave out --resume to start one")
    found = sorted(folder.recipe()[0].seed for folder in folders)
    if seeds and sorted(seeds) != found:
        raise InputError(f"cannot resume with the seeds {list(seeds)}: {out} has {found}")
    for folder in folders:
        stored, mixture = folder.recipe()
        again = {"seed": stored.seed, "steps": stored.steps, **overrides}
        asked, base = load_recipe(source or str((folder / RECIPE).absolute()), again)
        old = _comparable(stored, mixture)
        new = _comparable(asked, Mixture.of(asked, base))
        if changed := [key for key in old if old[key] != new[key]]:
            raise InputError(
                f"cannot resume {folder.path} with other settings ({', '.join(changed)}): "
                "give only --out and --resume, and --steps to make it longer"
            )
        with folder.locked():
            done = folder.history().steps
            if asked.rounds(asked.steps) * asked.round_steps < done:
                raise InputError(f"--steps is the run's total, and {folder.path} has done {done:,} already")
            if asked.steps != stored.steps:
                folder.write_recipe(stored.model_copy(update={"steps": asked.steps}))
        print(f"Resuming {folder.path} from step {done:,} of {asked.steps:,}.", file=sys.stderr)
    return folders


def train(folders: Sequence[TrainingFolder], out: Path, workers: int | None, cluster: str | None) -> None:
    """Train each run to its end, and print how they did."""
    try:
        if len(folders) == 1 and cluster is None:
            _train(folders[0], is_alone=True)
        else:
            shared = [TrainingFolder(folder.path.absolute()) for folder in folders]
            with contextlib.closing(parallel_map(_train, shared, workers, cluster)) as outcomes:
                failures = [outcome for _, outcome in outcomes if isinstance(outcome, Failure)]
            if failures:
                raise failures[0].error()
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            f"Go on from the last checkpoint with: gpir train --out {shlex.quote(str(out))} --resume"
        ) from None
    if len(folders) > 1:
        best = max(folders, key=lambda folder: folder.history().last_evaluation.value)
        write_file(out / MODEL, (best / MODEL).read_bytes())
        draw_curve({folder.path.name: folder.history() for folder in folders}, out / CURVE)
    _print_summary(folders)
    command = shlex.join(["gpir", "rollout", "--agent", str(out / MODEL)])
    print(f"Wrote {out / MODEL} and {out / CURVE}. Try: {command}", file=sys.stderr)


def _train(folder: TrainingFolder, is_alone: bool = False) -> None:
    """Train one run. torch is imported only here, once the extra is known to be installed."""
    _require_libraries()
    from agents.training.loop import train_in

    train_in(folder, is_alone)


def _require_libraries() -> None:
    for module in ("stable_baselines3", "sb3_contrib", "tensorboard"):
        require(module, extra="train")


def _seed_folders(out: Path) -> list[TrainingFolder]:
    return [TrainingFolder(recipe.parent) for recipe in sorted(out.glob(f"seed-*/{RECIPE}"))]


def _runs_in(out: Path) -> list[TrainingFolder]:
    return [TrainingFolder(out)] if TrainingFolder(out).holds_run else _seed_folders(out)


def _check_replaceable(
    folders: Sequence[TrainingFolder], taken: Sequence[Path], overwrite: bool, agents: Sequence[str]
) -> None:
    """Refuse to delete the paths in `taken`, unless a run wrote them, the user asks, and no agent is there."""
    out = folders[0].path
    summary = (
        (out / MODEL, out / CURVE) if any(folder.holds_run for folder in folders) else ()
    )  # of several seeds
    if foreign := [path for folder in folders for path in folder.foreign_contents() if path not in summary]:
        raise InputError(f"{foreign[0]} exists, and is not from a training run: choose another --out")
    if taken and not overwrite:
        raise InputError(
            f"{out} holds a run already: add --resume to go on with it or --overwrite to replace it, "
            "or choose another --out"
        )
    for name in agents:
        model = agent_file(name)
        if model and any(model.resolve().is_relative_to(path.resolve()) for path in taken):
            raise InputError(f"--overwrite would delete the baseline or teacher {name}: choose another --out")


def _check(recipe: Recipe, mixture: Mixture) -> None:
    """Refuse a bad recipe before any file is touched. This also compiles the kernels, once for all workers."""
    if recipe.network.kind == "lanes" and any(config.observation.highway_env for config in mixture.configs):
        raise InputError("network.kind: lanes needs the default observation: set network.kind to mlp")
    has_vehicles = mixture.configs[0].observation.vehicles > 0
    if recipe.network.kind == "lanes" and has_vehicles:
        raise InputError(
            "network.kind: lanes cannot read observation.vehicles: set network.kind to attention"
        )
    if recipe.network.kind == "attention" and not has_vehicles:
        raise InputError(
            "network.kind: attention needs the set of vehicles: set observation.vehicles, such as to 16"
        )
    _require_libraries()
    mixture.check()
    with DrivingEnv(mixture.configs[0]) as env:
        if recipe.dqn and recipe.dqn.n_steps > 1 and isinstance(env.observation_space, spaces.Dict):
            raise InputError("dqn.n_steps: stable-baselines3 takes only 1 with an observation that is a dict")
        env.reset(seed=0)
        for name in recipe.agents:
            load_agent(name)(env, 0)


def _comparable(recipe: Recipe, mixture: Mixture) -> dict[str, Any]:
    """The settings that must not change on resuming. Scenarios count by content, not by file name."""
    draws = [(entry.weight, entry.density, entry.reward_scale) for entry in mixture.entries]
    return recipe.model_dump(exclude={"steps", "set"}) | {"scenarios": (draws, mixture.configs)}


def _print_summary(folders: Sequence[TrainingFolder]) -> None:
    """Print a row for each run and each baseline, then the seeds of any at-fault collisions."""
    rows = []
    warnings = []
    for folder in folders:
        history = folder.history()
        collisions = folder.collisions()
        faults = [collision["seed"] for collision in collisions if collision["at_fault"]]
        counts = [f"{count:,}" for count in (history.steps, history.episodes, len(collisions), len(faults))]
        cpu_minutes = f"{history.cpu_seconds / 60:.1f}"
        rows.append([str(folder.path), *_score_cells(history.last_evaluation), *counts, cpu_minutes])
        if faults:
            warnings.append(f"At fault with the seeds {faults}: {folder / COLLISIONS} can replay them.")
    for name, score in folders[-1].history().baselines.items():
        rows.append([name, *_score_cells(score)])
    header = ["agent", "return", "95% interval", "steps", "episodes", "collisions", "at fault", "CPU [min]"]
    print_table("Return on the evaluation seeds, and counts over the whole of training", header, rows)
    for warning in warnings:
        print(warning)


def _score_cells(score: Estimate) -> list[str]:
    return [f"{score.value:.2f}", f"{score.low:.2f} to {score.high:.2f}"]
