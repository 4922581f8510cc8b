"""Rewrite cli.md from the commands' own help."""

import inspect
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from agents.cli.app import app
from gpir_env.config.files import write_file

PAGE = Path(__file__).with_name("cli.md")
WIDTH = 130
INTRODUCTION = """\
# Command line
<!-- Generated: python -m docs.generate_cli -->

Results go to stdout and progress to stderr. The exit code is 0 on success, 2 for bad input, 1 if the system or
your own code failed, and 130 after Ctrl-C. Each process uses one thread, unless you set `OMP_NUM_THREADS`.

An output file replaces an earlier file only when it is complete. It never replaces an input, a file of a training
or an evaluation, a write-protected file, or a `.yaml`, `.yml`, `.xml`, `.sumocfg`, `.xodr`, `.zip`,
`.npz` or `.py` file.

Several commands share these arguments:
"""

Entry = tuple[str, str]
"""An argument or an option as it is typed, and its help."""


def page() -> str:
    group: Any = typer.main.get_command(app)
    entries = {name: entries_of(command) for name, command in group.commands.items()}
    uses = Counter(entry for listed in entries.values() for entry in listed)
    shared = [entry for entry, count in uses.items() if count > 1]
    lines = [INTRODUCTION, *map(bullet, shared)]
    for name, command in group.commands.items():
        lines += section(name, inspect.cleandoc(command.help), entries[name], shared)
    return "\n".join([*lines, ""])


def entries_of(command: Any) -> list[Entry]:
    context = typer.Context(command)
    records = (parameter.get_help_record(context) for parameter in command.params)
    return [(typed.partition(" <")[0], " ".join(explanation.split())) for typed, explanation in records]


def section(name: str, description: str, entries: list[Entry], shared: list[Entry]) -> Iterator[str]:
    """One command: what it does, its own arguments, and the choices that its help lists."""
    sentences = []
    choices = []
    for paragraph in description.split("\n\n"):
        if paragraph.startswith("\b"):
            choices += [line.split(maxsplit=1) for line in paragraph.splitlines()[1:]]
        elif paragraph.startswith("Example: "):
            sentences.append(f"Example: `{paragraph.removeprefix('Example: ')}`.")
        else:
            sentences.append(paragraph)
    taken = ", ".join(
        f"`{typed.split()[0]}`" for typed, explanation in entries if (typed, explanation) in shared
    )
    if taken:
        sentences.append(f"Shared arguments: {taken}.")
    yield f"\n## gpir {name}\n"
    yield textwrap.fill(" ".join(sentences), WIDTH, break_on_hyphens=False)
    own = [bullet(entry) for entry in entries if entry not in shared]
    if own:
        yield ""
        yield own[0]
        yield from (f"  {bullet((choice, meaning))}" for choice, meaning in choices)
        yield from own[1:]


def bullet(entry: Entry) -> str:
    typed, explanation = entry
    return f"- `{typed}`: {explanation}"


if __name__ == "__main__":
    write_file(PAGE, page())
