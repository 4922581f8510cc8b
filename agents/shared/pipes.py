"""A program that writes a file from what we pipe to it."""

import contextlib
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence

from agents.shared.interrupts import stop_if_interrupted


@contextlib.contextmanager
def piped(command: Sequence[object], failure: str) -> Iterator[Callable[[bytes], None]]:
    """Run `command` to its end; the block may write to its input.

    If it fails, the OSError has one line: `failure`, and the first line that the program complained with.
    """
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stderr=log)
        assert process.stdin
        pipe = process.stdin

        def finish() -> None:
            process.communicate()
            stop_if_interrupted()  # the terminal sends Ctrl-C to the program too, which is no failure of it
            if code := process.returncode:
                log.seek(0)
                complaint = log.readline(300).decode(errors="replace").strip()
                ending = signal.strsignal(-code) if code < 0 else f"exit code {code}"
                raise OSError(f"{failure}: {complaint or ending}")

        def write(data: bytes) -> None:
            try:
                pipe.write(data)
            except BrokenPipeError:
                finish()
                raise

        try:
            yield write
            finish()
        finally:
            process.kill()  # after an error here, or it could write its file after that was cleared away
            process.wait()
            with contextlib.suppress(BrokenPipeError):
                pipe.close()
