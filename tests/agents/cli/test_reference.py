"""docs/cli.md is the commands' own help. Regenerate it with: python -m tests.agents.cli.test_reference"""

from pathlib import Path

from typer.testing import CliRunner

from agents.cli.app import COMMANDS, app

PAGE = Path(__file__).parents[3] / "docs" / "cli.md"
INTRODUCTION = """\
# Command line

Generated from the code by `python -m tests.agents.cli.test_reference`.

Results go to stdout and progress to stderr. The exit code is 0 on success, 2 for bad input, 1 if the
system or your own code failed, and 130 after Ctrl-C. Each process uses one thread, unless `OMP_NUM_THREADS`
says otherwise.
"""


def reference():
    sections = [INTRODUCTION]
    for command in COMMANDS:
        shown = CliRunner().invoke(app, [command.__name__, "--help"], prog_name="gpir", terminal_width=110)
        sections.append(f"## gpir {command.__name__}\n\n```text\n{shown.output}```\n")
    return "\n".join(sections)


def test_the_cli_page_matches_the_code():
    assert PAGE.read_text(encoding="utf-8") == reference(), __doc__


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
