"""A search's folder: a journal that survives a kill, the failures, and the reports."""

import contextlib
import hashlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import gpir_env
import planner
from agents.falsification.rounds import Round, Tally
from agents.shared.run_folders import append_line, check_folder, digest, locked, plugin_file, read_lines
from agents.shared.versions import package_versions
from gpir_env import EnvConfig
from gpir_env.config.files import write_file
from planner import InputError

VERSION = 1
JOURNAL = "journal.jsonl"
SUMMARY = "summary.json"
REPORT = "report.html"
FAILURES = "failures"
_COMMAND = "falsify"
_ADVICE = "choose another --out, or add --overwrite to replace it"


def fingerprint(scenario: EnvConfig, method: str, seed: int) -> str:
    """A hash of all that decides a round, the planner's code included. The budget is no part of it."""
    folders = [Path(file).parent for file in (planner.__file__, gpir_env.__file__, __file__)]
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    files += filter(None, map(plugin_file, (scenario.plugins.planner, scenario.plugins.predictor)))
    settings = scenario.model_dump(mode="json", exclude_unset=True)
    parts = settings, method, seed, package_versions("cmaes"), [digest(file) for file in files]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


class SearchFolder:
    """The journal has a line for each round, written as it ends, and one for the files of the failures."""

    def __init__(self, path: Path, journal: TextIO, lines: list[dict[str, Any]]) -> None:
        self.path = path
        self._journal = journal
        tallies = [Tally.model_validate(line) for line in lines if "number" in line]
        self._tallies = {(tally.number, tally.episodes): tally for tally in tallies}
        self._saved = _saved_failures(lines)

    def tally_of(self, task: Round) -> Tally | None:
        return self._tallies.get((task.number, task.episodes))

    def add(self, tally: Tally) -> None:
        self._tallies[tally.number, tally.episodes] = tally
        append_line(self._journal, tally.model_dump(mode="json"))

    def failure_path(self, name: str) -> Path:
        return self.path / FAILURES / f"{name}.yaml"

    def save_failures(self, texts: dict[str, str]) -> None:
        """Write a file for each name, in place of those of an earlier, shorter search."""
        _remove_unedited(self.path, self._saved)
        hashes = {self.failure_path(name).name: _hash(text) for name, text in texts.items()}
        append_line(self._journal, {FAILURES: hashes})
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


@contextlib.contextmanager
def open_folder(out: Path, fingerprint: str, overwrite: bool) -> Iterator[SearchFolder]:
    """Start a search in `out`, or go on with the same one, and keep other processes out meanwhile."""
    check_folder(out)
    taken = [name for name in (SUMMARY, REPORT, FAILURES) if (out / name).exists()]
    if taken and not overwrite and not (out / JOURNAL).exists():
        raise InputError(f"{out / taken[0]} exists, and is not from a search that can be resumed: {_ADVICE}")
    header = {"version": VERSION, "command": _COMMAND, "fingerprint": fingerprint}
    with locked(out, "search"), (out / JOURNAL).open("a+", encoding="utf-8", errors="replace") as journal:
        lines = read_lines(journal)
        if lines and lines[0].get("command") != _COMMAND:
            raise InputError(f"{out} holds the results of another command: choose another --out")
        if overwrite or not lines:
            _remove_unedited(out, _saved_failures(lines))
            for name in (SUMMARY, REPORT):
                (out / name).unlink(missing_ok=True)
            journal.truncate(0)
            append_line(journal, header)
            lines = [header]
        if lines[0].get("version", VERSION) > VERSION:
            raise InputError(f"{out} was written by a newer release: upgrade gpir-env, or {_ADVICE}")
        if lines[0] != header:
            raise InputError(f"{out} holds a search with other settings, code or versions: {_ADVICE}")
        yield SearchFolder(out, journal, lines[1:])
