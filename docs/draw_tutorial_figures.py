"""Draw the pictures that the manual's own commands make: python -m docs.draw_tutorial_figures [NAME...]

The commands and their files are read from the pages, so a picture shows what a reader gets.
Screenshots need Chromium.
"""

import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from docs.measure import DOCS, GPIR, output_of
from gpir_env.config.files import write_file

IMAGES = DOCS / "images"
_BROWSER_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--hide-scrollbars",
    "--window-size=1280,720",
    "--virtual-time-budget=5000",
)


def first_block(page: str, language: str) -> str:
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[0]


def run_line(page: str, words: str, folder: Path, *flags: str) -> str:
    """Run the first `gpir` command of a page that has these words."""
    lines = re.findall(r"^gpir (.*)", (DOCS / page).read_text(encoding="utf-8"), re.MULTILINE)
    line = next(line for line in lines if words in line)
    return output_of([*GPIR, *shlex.split(line, comments=True), *flags], folder)


def save_small(picture: Path | io.BytesIO, name: str, colours: int = 128) -> None:
    """With a small palette, which makes the file a third of the size."""
    small = io.BytesIO()
    Image.open(picture).convert("RGB").quantize(colours, Image.Quantize.FASTOCTREE).save(
        small, "png", optimize=True
    )
    write_file(IMAGES / name, small.getvalue())


def screenshot(page: Path, time: float, name: str) -> None:
    """Of a replay page, at a time [s]."""
    browser = shutil.which("chromium") or sys.exit(f"{name} needs chromium on the PATH")
    picture = page.with_suffix(".png")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    files = f"--user-data-dir={page.with_name('profile')}", f"--screenshot={picture}"
    address = f"{page.as_uri()}#t={time}"
    subprocess.run(
        [browser, *_BROWSER_FLAGS, *as_root, *files, address], check=True, capture_output=True, timeout=120
    )
    save_small(picture, name)


def demo(folder: Path) -> None:
    run_line("rollouts.md", "demo.gif", folder)
    write_file(IMAGES / "demo.gif", (folder / "demo.gif").read_bytes())


def overtake(folder: Path) -> None:
    page = "tutorials/script-a-rollout.md"
    write_file(folder / "overtake.yaml", first_block(page, "yaml"))
    run_line(page, "ride.png", folder)
    save_small(folder / "ride.png", "overtake.png")


def replay(folder: Path) -> None:
    write_file(folder / "refusal.yaml", first_block("replay.md", "yaml"))
    run_line("replay.md", "refusal.yaml", folder)
    screenshot(folder / "refusal.html", 2.0, "replay.png")


def falsified(folder: Path) -> None:
    page = "tutorials/test-a-planner.md"
    write_file(folder / "my_planner.py", first_block(page, "python"))
    run_line(page, "falsify", folder, "--workers", "0")
    [crash] = json.loads(run_line(page, "crash.html", folder, "--json"))["episodes"]
    screenshot(folder / "crash.html", crash["duration"] - 1.0, "falsified.png")


def training(folder: Path) -> None:
    run_line("tutorials/train-a-policy.md", "train --out runs/first", folder)
    save_small(folder / "runs/first/learning_curve.png", "learning-curve.png")


if __name__ == "__main__":
    pictures = {draw.__name__: draw for draw in (demo, overtake, replay, falsified, training)}
    for chosen in sys.argv[1:] or pictures:
        with tempfile.TemporaryDirectory() as scratch:
            pictures[chosen](Path(scratch))
