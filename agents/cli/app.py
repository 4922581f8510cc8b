"""The subcommands put together, and errors turned into one message."""

import functools
import io
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from agents.cli.bench import bench
from agents.cli.evaluate import evaluate
from agents.cli.humans import humans
from agents.cli.plan import plan
from agents.cli.rollout import rollout
from agents.cli.train import train
from agents.shared.threads import use_one_thread
from agents.shared.versions import package_versions

COMMANDS: list[Callable[..., None]] = [
    rollout,
    plan,
    train,
    evaluate,
    bench,
    humans,
]


def main() -> None:
    """Run the command line in `sys.argv`."""
    use_one_thread()
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a label that the locale lacks must not cost the table
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="gpir")


def _fail(message: str, code: int) -> NoReturn:
    print(f"gpir: {message}", file=sys.stderr)
    raise typer.Exit(code)


def _as_meant(argument: object) -> object:
    """A shell leaves the ~ of `--out=~/runs`, and `--trace --json` would name a file after the flag."""
    if not isinstance(argument, Path):
        return argument
    if str(argument).startswith("-"):
        _fail(f"error: expected the name of a file or folder, got {argument}", 2)
    return Path(os.path.expanduser(argument))  # noqa: PTH111 (never raises)


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    """Report what the user can mend in one message. A bug, ours or a plug-in's, keeps its traceback."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            from planner import InputError

            command(**{name: _as_meant(value) for name, value in arguments.items()})
        except KeyboardInterrupt as interrupt:
            _fail(f"interrupted. {interrupt}".strip(), 130)
        except BrokenPipeError:
            raise  # typer ends quietly when the reader of a pipe has left
        except OSError as error:
            _fail(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}", 1)
        except InputError as error:
            _fail(f"error: {error}", 2)

    return run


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
