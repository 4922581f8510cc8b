"""Assembles the subcommands, and turns the user's errors into one-line messages."""

import functools
import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from agents.cli.bench import bench
from agents.cli.evaluate import evaluate
from agents.cli.falsify import falsify
from agents.cli.humans import humans
from agents.cli.plan import plan
from agents.cli.play import play
from agents.cli.rollout import rollout
from agents.cli.train import train
from agents.shared.interrupts import remember_interrupts
from agents.shared.threads import use_one_thread
from agents.shared.versions import package_versions

COMMANDS: list[Callable[..., None]] = [
    rollout,
    play,
    plan,
    train,
    evaluate,
    falsify,
    bench,
    humans,
]

_EXIT_SYSTEM_ERROR = 1
_EXIT_NOT_PASSED = 1
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130


def main() -> None:
    """Run the command line in `sys.argv`."""
    use_one_thread()
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a label that the locale lacks must not cost the table
    remember_interrupts()
    app(prog_name="gpir")


def _fail(message: str, code: int) -> NoReturn:
    print(f"gpir: {message}", file=sys.stderr)
    raise typer.Exit(code)


def _checked_path(argument: object) -> object:
    """Expand a path's ~, and refuse a flag in place of a path. Other arguments pass unchanged.

    A shell leaves the ~ in `--out=~/runs`, and `--trace --json` would name a file after the flag.
    """
    if not isinstance(argument, Path):
        return argument
    if str(argument).startswith("-"):
        _fail(f"error: expected the name of a file or folder, got {argument}", _EXIT_BAD_INPUT)
    return Path(os.path.expanduser(argument))  # noqa: PTH111 (never raises)


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    """Report an error that the user can fix in one message. A bug, ours or a plug-in's, keeps its traceback."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            _run_refusing_bad_input(command, arguments)
        except KeyboardInterrupt as interrupt:
            _fail(f"interrupted. {interrupt}".strip(), _EXIT_INTERRUPTED)
        except BrokenPipeError:
            raise  # typer ends quietly when the reader of a pipe has left
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            _fail(f"error: {cause}", _EXIT_SYSTEM_ERROR)

    return run


def _run_refusing_bad_input(command: Callable[..., None], arguments: dict[str, Any]) -> None:
    from agents.shared.gate import GateError  # these are slow to import, so `--help` does without them
    from planner import InputError

    try:
        command(**{name: _checked_path(value) for name, value in arguments.items()})
    except InputError as error:
        _fail(f"error: {error}", _EXIT_BAD_INPUT)
    except GateError as error:
        _fail("\ngpir: ".join(error.args), _EXIT_NOT_PASSED)


app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in COMMANDS:
    app.command()(_without_tracebacks(_command))


def _print_versions(asked: bool) -> None:
    if asked:
        print("\n".join(f"{name} {version}" for name, version in package_versions().items()))
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_print_versions, is_eager=True, help="Show the versions that decide a result."
)


@app.callback()
def _gpir(version: Annotated[bool, _VERSION] = False) -> None:
    """Drive, train and test with the GPIR trajectory planner in highway-env traffic.

    Start with `gpir rollout --video drive.mp4`. `gpir COMMAND --help` explains each command.
    """
