"""Rewrite cli.md from the commands' own help."""

from pathlib import Path

from typer.testing import CliRunner

from agents.cli.app import COMMANDS, app
from gpir_env.config.files import write_file

PAGE = Path(__file__).with_name("cli.md")
INTRODUCTION = """\
# Command line

<!-- Generated: python -m docs.generate_cli -->

Results go to stdout and progress to stderr. The exit code is 0 on success, 2 for bad input, 1 if the
system or your own code failed, and 130 after Ctrl-C. Each process uses one thread, unless `OMP_NUM_THREADS`
says otherwise.

A file that you name for output replaces an earlier one, but only when it is complete, so a script can be run again.
It never replaces an input of the command, a file of a training or an evaluation, a write-protected file, or one
that ends in `.yaml`, `.yml`, `.xml`, `.zip`, `.npz` or `.py`. The folder of a run is replaced only with
`--overwrite`.
"""


def page() -> str:
    sections = [INTRODUCTION]
    for command in COMMANDS:
        shown = CliRunner().invoke(app, [command.__name__, "--help"], prog_name="gpir", terminal_width=110)
        sections.append(f"## gpir {command.__name__}\n\n```text\n{shown.output}```\n")
    return "\n".join(sections)


if __name__ == "__main__":
    write_file(PAGE, page())
