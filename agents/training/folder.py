"""A run's folder: all that is needed to repeat the run, to go on with it, and to drive with its policy."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import Field

from agents.evaluation.intervals import Estimate
from agents.rollouts.episodes import Metrics
from agents.shared.run_folders import TRAINING, RunFolder, RunKind
from agents.shared.versions import package_versions
from agents.training.mixture import Mixture
from agents.training.recipe import Recipe, load_recipe
from gpir_env.config.files import read_text, write_file
from gpir_env.config.validation import validate
from planner import InputError
from planner.core.settings import Settings

RECIPE, VERSIONS = TRAINING.marks
COLLISIONS = TRAINING.journal
SCENARIOS, HISTORY, CURVE, _, BEST_MODEL, WEIGHTS, CHECKPOINTS, TENSORBOARD = TRAINING.outputs
_REPLAY_KEYS = ("at_fault", "scenario", "set", "seed", "commands")


class History(Settings):
    """A run up to its last checkpoint. An interval that is unknown is stored with no width."""

    version: int = Field(default=1, ge=1)
    steps: int = 0
    episodes: int = 0
    cpu_seconds: float = 0.0
    """Processor time of the training process, evaluation included."""
    training: dict[int, float] = Field(default_factory=dict)
    """By step: the mean return of the episodes that ended in that round."""
    evaluations: dict[int, Estimate] = Field(default_factory=dict)
    """By step: the greedy policy's mean return on the evaluation seeds."""
    baselines: dict[str, Estimate] = Field(default_factory=dict)
    """By agent: its mean return on the same seeds."""

    @property
    def last_evaluation(self) -> Estimate:
        return list(self.evaluations.values())[-1]


@dataclass(frozen=True)
class TrainingFolder(RunFolder):
    """Reads and writes the files of one run.

    A kill spoils nothing: each write is atomic, and `history.json` is the last file of a checkpoint.
    """

    kind: RunKind = TRAINING

    def clear(self) -> None:
        """Remove a run's files, and leave any others."""
        for path in self.contents():
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()

    def create(self, recipe: Recipe, mixture: Mixture) -> None:
        """Write a recipe that stands alone, with every setting of its scenarios."""
        entries = []
        for number, (entry, config) in enumerate(zip(mixture.entries, mixture.configs, strict=True)):
            stem = Path(entry.scenario).stem.removeprefix(f"{number}-")
            name = f"{SCENARIOS}/{number}-{stem}.yaml"
            _write_yaml(self / name, config.model_dump(mode="json"))
            entries.append(entry.model_copy(update={"scenario": name, "set": {}}))
        _write_yaml(self / VERSIONS, {"version": 1, "packages": training_versions()})
        self.write_recipe(recipe.model_copy(update={"scenarios": entries, "set": {}}))

    def write_recipe(self, recipe: Recipe) -> None:
        _write_yaml(self / RECIPE, recipe.model_dump(mode="json", exclude_none=True))

    def recipe(self) -> tuple[Recipe, Mixture]:
        """Read the stored recipe and its scenarios."""
        recipe, folder = load_recipe(str((self / RECIPE).absolute()), {})
        return recipe, Mixture.of(recipe, folder)

    def checkpoint(self, steps: int) -> Path:
        return self / CHECKPOINTS / f"{steps:09}.zip"

    def replay_buffer(self, steps: int) -> Path:
        return self.checkpoint(steps).with_suffix(".replay.pkl")

    def history(self) -> History:
        """Read the history. It is empty before the first checkpoint."""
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
        """Add a line for each episode that crashed. Going back to a checkpoint removes no line."""
        replays = ({key: episode[key] for key in _REPLAY_KEYS} for episode in episodes if episode["crashed"])
        self.add_to_journal({"version": 1, "steps": steps, "phase": phase, **replay} for replay in replays)

    def collisions(self) -> list[dict[str, Any]]:
        """Read the collisions, each once. A resumed run repeats those since its checkpoint."""
        return list({json.dumps(line): line for line in self.read_journal()}.values())


def training_versions() -> dict[str, str]:
    """The versions of the packages that decide a run."""
    return package_versions("stable-baselines3", "sb3-contrib", "torch")


def _write_yaml(path: Path, data: dict[str, Any]) -> None:
    write_file(path, yaml.safe_dump(data, sort_keys=False, allow_unicode=True))
