"""The trace: a CSV with a row for each vehicle or obstacle at each simulation tick."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from gpir_env import DrivingEnv, Tick
from gpir_env.config.files import atomic_path

_BODY_COLUMNS = ["id", "x", "y", "heading", "speed", "length", "width"]
_HEADER = ",".join(["episode", "t", *_BODY_COLUMNS, "lane_offset", "lane_width"])
_ROW = "%d,%.6f,%d,%.6f,%.6f,%.6f,%.6f,%g,%g,%.6f,%g\n"


@contextlib.contextmanager
def record_trace(env: DrivingEnv, path: Path) -> Iterator[Callable[[Tick], None]]:
    """Give a tick listener that writes the rows. Episodes are numbered from 0."""
    episode = -1

    def write(tick: Tick) -> None:
        nonlocal episode
        if tick.time == 0:
            episode += 1
        offsets, widths = env.lane_offsets(tick)
        rows = zip(tick.bodies[_BODY_COLUMNS].tolist(), offsets.tolist(), widths.tolist(), strict=True)
        file.writelines(_ROW % (episode, tick.time, *body, offset, width) for body, offset, width in rows)

    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(_HEADER + "\n")
        yield write
