"""The folder of an evaluation, a search or a training: whose it is, its lock, and its journal."""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import filelock

from planner import InputError

JOURNAL = "journal.jsonl"

Line: TypeAlias = dict[str, Any]


class RunKind(NamedTuple):
    """What a command keeps in its folder."""

    command: str
    noun: str
    journal: str
    """A line of JSON for each thing that has happened. It is only ever added to, so a kill spoils nothing."""
    marks: Sequence[str]
    """The files that show that a run was started."""
    outputs: Sequence[str]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.marks, self.journal, *self.outputs]))


EVALUATION = RunKind(
    "evaluate", "evaluation", JOURNAL, [JOURNAL], ["config.yaml", "episodes.csv", "report.html", "score.json"]
)
SEARCH = RunKind("falsify", "search", JOURNAL, [JOURNAL], ["summary.json", "report.html", "failures"])
TRAINING = RunKind(
    "train",
    "training",
    "collisions.jsonl",
    ["recipe.yaml", "versions.yaml"],  # a recipe alone could be the user's own file
    [
        "scenarios",
        "history.json",
        "learning_curve.png",
        "model.zip",
        "best_model.zip",
        "policy.npz",
        "checkpoints",
        "tensorboard",
    ],
)


@dataclass(frozen=True)
class RunFolder:
    """A folder that holds a run of one kind, or is to."""

    path: Path
    kind: RunKind

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    @property
    def holds_run(self) -> bool:
        return all((self / name).is_file() for name in self.kind.marks)

    def contents(self) -> list[Path]:
        """What is here under a name that a run uses."""
        return [self / name for name in self.kind.names if (self / name).exists()]

    def foreign_contents(self) -> list[Path]:
        """What a run would replace though no run wrote it. A path that is a file is refused."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"--out must be a folder, but {self.path} is a file")
        return [] if self.holds_run else self.contents()

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder, and keep other runs out. The lock is released however this process ends."""
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            held = filelock.FileLock(self / ".lock").acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(f"another {self.kind.noun} is running in {self.path}") from None
        with held:
            yield

    def read_journal(self) -> list[Line]:
        """The complete lines. One that a kill cut short is skipped."""
        if not (self / self.kind.journal).is_file():
            return []
        lines = []
        with (self / self.kind.journal).open(encoding="utf-8", errors="replace") as file:
            for text in file:
                with contextlib.suppress(ValueError):
                    lines.append(json.loads(text))
        return [line for line in lines if isinstance(line, dict)]

    def add_to_journal(self, lines: Iterable[Line]) -> None:
        """Write them at once."""
        with (self / self.kind.journal).open("ab+") as file:
            if file.tell() > 0 and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n":
                file.write(b"\n")  # a kill cut the last line short
            file.writelines(f"{json.dumps(line)}\n".encode() for line in lines)


def is_part_of_a_run(path: Path) -> bool:
    folders = (RunFolder(path.parent, kind) for kind in (EVALUATION, SEARCH, TRAINING))
    return any(folder.holds_run and path.name in folder.kind.names for folder in folders)
