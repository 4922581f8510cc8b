"""The journal of an evaluation or a search: a line of JSON for each piece of work, which survives a kill.

Its first line says which run it is. The others also list the code and data that their work came from, so that
a run goes on only while all of those are unchanged.
"""

import contextlib
import functools
import hashlib
import itertools
import json
from collections.abc import Callable, Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

from agents.shared.parallel import Failure, parallel_map
from agents.shared.run_folders import JOURNAL, Line, RunFolder, RunKind
from agents.shared.sources import changed, edited_code, new_sources, traced, watching
from planner import InputError

VERSION = 1
_SOURCES = "sources"
_ADVICE = "choose another --out, or add --overwrite to replace it"


class Journal:
    """An open journal. `lines` holds the work of earlier sittings."""

    def __init__(self, folder: RunFolder, lines: list[Line], run: str) -> None:
        self.folder = folder.path
        self.lines = work_in(lines)
        self._run_folder = folder
        self._run = run
        self._written = _sources_in(lines)
        self._unwritten: set[tuple[str, str]] = set()

    def add(self, line: Line) -> None:
        """Write a line at once, with the sources that no earlier line has."""
        new = (self._unwritten | new_sources().items()) - self._written
        self._run_folder.add_to_journal([line | {_SOURCES: sorted(new)} if new else line])
        self._written |= new
        self._unwritten.clear()

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], workers: int | None, cluster: str | None
    ) -> Generator[tuple[Any, Any], None, None]:
        """As `parallel_map`, and note the sources that the workers use."""
        work = functools.partial(traced, self._run, function)
        with contextlib.closing(parallel_map(work, tasks, workers, cluster)) as outcomes:
            for task, outcome in outcomes:
                result, sources = (outcome, {}) if isinstance(outcome, Failure) else outcome
                if cluster and (name := next(edited_code(sources), None)):
                    raise InputError(
                        f"a worker runs another {name} than the one here: start the workers again"
                    )
                self._unwritten |= sources.items()
                yield task, result


def fingerprint_of(settings: Any) -> str:
    """A hash of all that decides a run, but for its sources."""
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()


@contextlib.contextmanager
def open_journal(
    kind: RunKind,
    out: Path | None,
    name: str,
    fingerprint: str,
    overwrite: bool,
    clear: Callable[[Path, list[Line]], None],
) -> Iterator[Journal]:
    """Start a run in `out`, or go on with the same one, and keep other processes out meanwhile.

    Without `out` it is runs/NAME-HASH, with a number if that holds the results of other code. `clear` removes
    the outputs of a run with some lines, which a new run replaces.
    """
    header = {"version": VERSION, "command": kind.command, "fingerprint": fingerprint}
    folder = RunFolder(out, kind) if out else _default_folder(kind, f"{name}-{fingerprint[:6]}", header)
    out = folder.path
    if (taken := folder.foreign_contents()) and not overwrite:
        raise InputError(f"{taken[0]} exists, and is not from a run that can be resumed: {_ADVICE}")
    with watching() as run, folder.locked():
        lines = folder.read_journal()
        if lines and command_of(lines) != kind.command:
            raise InputError(f"{out} holds the results of another command: choose another --out")
        if overwrite or not lines:
            clear(out, work_in(lines))
            (folder / JOURNAL).write_bytes(b"")
            lines = [header]
            folder.add_to_journal(lines)
        elif reason := _why_not_resumed(lines, header):
            raise InputError(f"{out} {reason}: {_ADVICE}")
        yield Journal(folder, lines, run)


def command_of(lines: Sequence[Line]) -> str:
    """The command that wrote a journal. The first evaluations did not say."""
    return str(lines[0].get("command", "evaluate"))


def work_in(lines: Sequence[Line]) -> list[Line]:
    """The lines after the first, as they were added."""
    return [{key: value for key, value in line.items() if key != _SOURCES} for line in lines[1:]]


def _sources_in(lines: Sequence[Line]) -> set[tuple[str, str]]:
    """Names with digests. A file that changed during a run has two."""
    return {(name, content) for line in lines for name, content in line.get(_SOURCES, ())}


def _default_folder(kind: RunKind, stem: str, header: Line) -> RunFolder:
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    folders = (RunFolder(Path("runs", name), kind) for name in names)
    return next(
        folder for folder in folders if not _why_not_resumed(folder.read_journal() or [header], header)
    )


def _why_not_resumed(lines: Sequence[Line], header: Line) -> str:
    if lines[0].get("version", VERSION) > VERSION:
        return "was written by a newer release of gpir-env"
    if lines[0] != header:
        return "holds a run with other settings, code or versions"
    edited = changed(sorted(_sources_in(lines)))
    return f"holds results from before {name} changed" if (name := next(edited, None)) else ""
