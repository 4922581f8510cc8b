"""A run's folder: all that is needed to repeat the run, to go on with it, and to drive with its policy."""

import json
import shutil
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import Field

from agents.drivers.saved import MODEL
from agents.evaluation.intervals import Estimate
from agents.rollouts.episodes import Metrics
from agents.shared.run_folders import locked
from agents.shared.versions import package_versions
from agents.training.mixture import Mixture
from agents.training.recipe import Recipe, load_recipe
from gpir_env.config.files import read_text, write_file
from gpir_env.config.validation import validate
from planner import InputError
from planner.core.settings import Settings

RECIPE, SCENARIOS, VERSIONS = "recipe.yaml", "scenarios", "versions.yaml"
HISTORY, COLLISIONS, CURVE = "history.json", "collisions.jsonl", "learning_curve.png"
BEST_MODEL, WEIGHTS, CHECKPOINTS, TENSORBOARD = "best_model.zip", "policy.npz", "checkpoints", "tensorboard"
_CONTENTS = (
    *(RECIPE, SCENARIOS, VERSIONS, HISTORY, COLLISIONS, CURVE),
    *(MODEL, BEST_MODEL, WEIGHTS, CHECKPOINTS, TENSORBOARD),
)
_REPLAY_KEYS = ("at_fault", "scenario", "set", "seed", "commands")


class History(Settings):
    """A run up to its last checkpoint. Returns are by step, and an interval that is unknown has no width."""

    version: int = Field(default=1, ge=1)
    steps: int = 0
    episodes: int = 0
    cpu_seconds: float = 0.0
    """Of the training process, evaluation included."""
    training: dict[int, float] = Field(default_factory=dict)
    evaluations: dict[int, Estimate] = Field(default_factory=dict)
    baselines: dict[str, Estimate] = Field(default_factory=dict)


@dataclass(frozen=True)
class RunFolder:
    """Writes are atomic, and `history.json` is the last of a checkpoint's, so a kill spoils nothing."""

    path: Path

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    @property
    def holds_run(self) -> bool:
        """A recipe alone may be the user's own file."""
        return (self / RECIPE).is_file() and (self / VERSIONS).is_file()

    def contents(self) -> list[Path]:
        """What is here under a name that a run uses."""
        return [self / name for name in _CONTENTS if (self / name).exists()]

    def clear(self) -> None:
        """Remove a run's files, and leave any others."""
        for path in self.contents():
            shutil.rmtree(path) if path.is_dir() else path.unlink()

    def create(self, recipe: Recipe, mixture: Mixture) -> None:
        """Write a recipe that stands alone, with every setting of its scenarios."""
        ingredients = []
        for number, (ingredient, config) in enumerate(zip(mixture.ingredients, mixture.configs, strict=True)):
            stem = Path(ingredient.scenario).stem.removeprefix(f"{number}-")
            name = f"{SCENARIOS}/{number}-{stem}.yaml"
            _write_yaml(self / name, config.model_dump(mode="json"))
            ingredients.append(ingredient.model_copy(update={"scenario": name}))
        _write_yaml(self / VERSIONS, {"version": 1, "packages": training_versions()})
        self.write_recipe(recipe.model_copy(update={"scenarios": ingredients, "set": {}}))

    def write_recipe(self, recipe: Recipe) -> None:
        _write_yaml(self / RECIPE, recipe.model_dump(mode="json", exclude_none=True))

    def recipe(self) -> tuple[Recipe, Mixture]:
        recipe, folder = load_recipe(str((self / RECIPE).absolute()), {})
        return recipe, Mixture.of(recipe, folder)

    def checkpoint(self, steps: int) -> Path:
        return self / CHECKPOINTS / f"{steps:09}.zip"

    def replay_buffer(self, steps: int) -> Path:
        return self.checkpoint(steps).with_suffix(".replay.pkl")

    def history(self) -> History:
        if not (self / HISTORY).exists():
            return History()
        try:
            data = dict(json.loads(read_text(self / HISTORY)))
        except (ValueError, TypeError) as error:
            raise InputError(f"{self / HISTORY} is damaged: {error}") from None
        return validate(History, data, str(self / HISTORY))

    def write_history(self, history: History) -> None:
        write_file(self / HISTORY, history.model_dump_json())

    def note_collisions(self, episodes: Sequence[Metrics], steps: int, phase: str) -> None:
        """Add a line for each. Going back to a checkpoint removes none."""
        with (self / COLLISIONS).open("a", encoding="utf-8") as file:
            for episode in episodes:
                if episode["crashed"]:
                    replay = {key: episode[key] for key in _REPLAY_KEYS}
                    file.write(json.dumps({"version": 1, "steps": steps, "phase": phase, **replay}) + "\n")

    def collisions(self) -> list[dict[str, Any]]:
        """Each once, though a resumed run meets again those since its checkpoint."""
        try:
            return [json.loads(line) for line in dict.fromkeys(read_text(self / COLLISIONS).splitlines())]
        except json.JSONDecodeError as error:
            raise InputError(f"{self / COLLISIONS} is damaged: {error}") from None

    def locked(self) -> AbstractContextManager[None]:
        return locked(self.path, "training")


def training_versions() -> dict[str, str]:
    """Of the packages that decide a run."""
    return package_versions("stable-baselines3", "sb3-contrib", "torch")


def _write_yaml(path: Path, data: dict[str, Any]) -> None:
    write_file(path, yaml.safe_dump(data, sort_keys=False, allow_unicode=True))
