"""Renew the manual's tables and pictures: python -m docs.measure all

A table stands between `<!-- gpir bench NAME FLAGS -->` and `<!-- end -->`, and is what that command prints.
"""

import argparse
import functools
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import filelock

from agents.bench import envpool_peer
from agents.bench.table import NOT_MEASURED
from gpir_env.config.files import write_file

DOCS = Path(__file__).parent
TIMED = {
    *("speed", "batch", "presets", "tasks", "occlusion", "cycles", "stages", "scaling", "workers"),
    *("startup", "first-run", "soak", "batch-soak", "sumo-speed", "table1", "table2"),
}
"""The benchmarks that need a quiet machine."""
PICTURES = {
    "paper-pictures": ("docs.draw_paper_figures",),
    "traffic-pictures": ("docs.draw_traffic_figures",),
    **{
        f"{name}-picture": ("docs.draw_tutorial_figures", name)
        for name in ("demo", "overtake", "replay", "falsified", "training")
    },
}
"""The module that draws each, and its arguments."""
DATA = "FOLDER"
"""Stands in a command for the folder of outside data."""
GPIR = sys.executable, "-m", "gpir_launcher"
_LOCK = Path(tempfile.gettempdir(), "gpir-docs-measure.lock")


class NotMeasuredError(Exception):
    """Something that a benchmark needs is not on this machine."""


def pages() -> list[Path]:
    return [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def commands() -> dict[str, str]:
    """The command of each block in the manual, by the name of its benchmark."""
    found: dict[str, str] = {}
    for page in pages():
        text = page.read_text(encoding="utf-8")
        for command, name in re.findall(r"^<!-- (gpir bench (\S+).*) -->$", text, re.MULTILINE):
            if found.setdefault(name, command) != command:
                raise ValueError(f"{page} has `{command}`, and another block has `{found[name]}`")
    return found


def fill(marker: str, text: str) -> None:
    """Replace what stands between `<!-- marker -->` and the next `<!-- end -->`, on every page."""
    block = re.compile(rf"^(<!-- {re.escape(marker)} -->\n).*?^(<!-- end -->)", re.DOTALL | re.MULTILINE)
    with filelock.FileLock(_LOCK):
        for page in pages():
            before = page.read_text(encoding="utf-8")
            after = block.sub(lambda found: f"{found[1]}{text}\n{found[2]}", before)
            if after != before:
                write_file(page, after)


def output_of(arguments: Sequence[str], folder: Path = DOCS.parent) -> str:
    """Run a program on this copy of the project. In a process of its own, no earlier job changes its memory."""
    path = os.pathsep.join(filter(None, (str(DOCS.parent), os.environ.get("PYTHONPATH"))))
    environment = os.environ | {"PYTHONPATH": path, "PYTHONUTF8": "1"}
    return subprocess.check_output(arguments, cwd=folder, env=environment, encoding="utf-8")


def measure(name: str, command: str, data: Path | None) -> None:
    """Run a block's command, and put its tables into the block."""
    _, *arguments = shlex.split(command)
    if DATA in arguments:
        if data is None:
            raise NotMeasuredError("It needs --data.")
        arguments[arguments.index(DATA)] = str(data.resolve())
    machine, _, tables = output_of([*GPIR, *arguments]).strip().partition("\n\n")
    if NOT_MEASURED in tables:
        raise NotMeasuredError(tables.splitlines()[-1].strip("| "))
    print(tables, end="\n\n")
    fill(command, f"{tables}\n\nFrom `{command}`.")
    if name in TIMED:
        fill("machine", machine)


def jobs(data: Path | None) -> dict[str, Callable[[], object]]:
    """Each table and picture of the manual."""
    return {
        **{name: functools.partial(measure, name, command, data) for name, command in commands().items()},
        **{
            name: functools.partial(output_of, [sys.executable, "-m", *how]) for name, how in PICTURES.items()
        },
    }


def choose(names: Sequence[str], known: Sequence[str]) -> list[str]:
    """The jobs that `names` ask for, each once."""
    timed = [name for name in known if name in TIMED]
    counted = [name for name in known if name not in TIMED]
    groups = {"all": timed + counted, "timed": timed, "counted": counted, "pictures": list(PICTURES)}
    groups |= {name: [name] for name in known}
    for name in names:
        if name not in groups:
            raise ValueError(f"the manual has no {name!r}; choose from {', '.join(groups)}")
    return list(dict.fromkeys(job for name in names for job in groups[name]))


def run(job: Callable[[], object]) -> str:
    """How the job ended."""
    try:
        job()
    except NotMeasuredError as reason:
        return f"unchanged. {reason}"
    except subprocess.CalledProcessError as error:
        return f"FAILED with exit code {error.returncode}"
    return "renewed"


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("python -m docs.measure", description=__doc__)
    parser.add_argument("names", nargs="+", help="a benchmark or picture, or all, timed, counted or pictures")
    parser.add_argument("--without", nargs="+", default=[], metavar="NAME", help="leave these out")
    parser.add_argument("--data", type=Path, metavar=DATA, help="holds commonroad/, us101/ and roads/")
    given = parser.parse_args(arguments)
    try:
        known = jobs(given.data)
        left_out = choose(given.without, list(known))
        names = [name for name in choose(given.names, list(known)) if name not in left_out]
    except ValueError as error:
        parser.error(str(error))
    if TIMED.intersection(names) and not envpool_peer.is_installed():
        print(envpool_peer.MISSING, flush=True)
    lines = []
    for name in names:
        began = time.perf_counter()
        ending = run(known[name])
        lines.append(f"{name}: {time.perf_counter() - began:.0f} s, {ending}")
        print(lines[-1], end="\n\n", flush=True)
    if len(lines) > 1:
        print(*lines, sep="\n")
    return int(any("FAILED" in line for line in lines))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
