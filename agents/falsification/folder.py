"""A search's folder: a journal that survives a kill, the failures, and the reports."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from agents.falsification.rounds import Round, Tally
from agents.rollouts.replay.folder import write_pages
from agents.shared.journal import Journal, fingerprint_of, open_journal
from agents.shared.parallel import Failure
from agents.shared.run_folders import SEARCH
from agents.shared.versions import package_versions
from gpir_env import EnvConfig
from gpir_env.config.files import digest, write_file

VERSION = 1
SUMMARY, REPORT, FAILURES = SEARCH.outputs


def fingerprint(scenario: EnvConfig, method: str, seed: int) -> str:
    """A hash of the settings that decide a round. The budget is no part of it."""
    return fingerprint_of(
        [scenario.model_dump(mode="json", exclude_unset=True), method, seed, package_versions("cmaes")]
    )


class SearchFolder:
    """The journal has a line for each round, written as it ends, and one for the files of the failures."""

    def __init__(self, journal: Journal) -> None:
        self.path = journal.folder
        self._journal = journal
        lines = journal.lines
        tallies = [Tally.model_validate(line) for line in lines if "number" in line]
        self._tallies = {(tally.number, tally.episodes): tally for tally in tallies}
        self._saved = _saved_failures(lines)

    def tally_of(self, task: Round) -> Tally | None:
        return self._tallies.get((task.number, task.episodes))

    def add(self, tally: Tally) -> None:
        self._tallies[tally.number, tally.episodes] = tally
        self._journal.add(tally.model_dump(mode="json"))

    def run(
        self,
        function: Callable[[Round], Tally],
        rounds: Sequence[Round],
        workers: int | None,
        cluster: str | None,
    ) -> Iterator[Tally]:
        """Run the rounds, and keep each tally as it comes. The first failure stops the rest and is raised."""
        with contextlib.closing(self._journal.map(function, rounds, workers, cluster)) as outcomes:
            for _, outcome in outcomes:
                if isinstance(outcome, Failure):
                    raise outcome.error()
                self.add(outcome)
                yield outcome

    def failure_path(self, name: str) -> Path:
        return self.path / FAILURES / f"{name}.yaml"

    def save_failures(self, texts: dict[str, str]) -> None:
        """Write a file for each name, in place of those of an earlier, shorter search."""
        _remove_unedited(self.path, self._saved)
        hashes = {self.failure_path(name).name: _hash(text) for name, text in texts.items()}
        self._journal.add({FAILURES: hashes})
        for name, text in texts.items():
            _set_aside(self.failure_path(name))
            write_file(self.failure_path(name), text)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _saved_failures(lines: Sequence[dict[str, Any]]) -> set[tuple[str, str]]:
    return {entry for line in lines if "number" not in line for entry in line.get(FAILURES, {}).items()}


def _remove_unedited(out: Path, saved: set[tuple[str, str]]) -> None:
    for file in (out / FAILURES).glob("*.yaml"):
        if (file.name, digest(file)) in saved:
            file.unlink()


def _set_aside(file: Path) -> None:
    """Keep what the user has made of a failure, under another name."""
    if file.exists():
        file.rename(file.with_stem(f"{file.stem}-edited-{digest(file)[:6]}"))


def _clear(out: Path, lines: list[dict[str, Any]]) -> None:
    _remove_unedited(out, _saved_failures(lines))
    for name in (SUMMARY, REPORT):
        (out / name).unlink(missing_ok=True)
    write_pages(out, ())


@contextlib.contextmanager
def open_folder(out: Path | None, fingerprint: str, overwrite: bool) -> Iterator[SearchFolder]:
    """Start a search in `out`, or go on with the same one, and keep other processes out meanwhile."""
    with open_journal(SEARCH, out, "falsify", fingerprint, overwrite, _clear) as journal:
        yield SearchFolder(journal)
