"""`gpir play` in a real window, on a virtual X display of the test's own."""

import shutil
import subprocess
import time

import pytest

EMPTY_ROAD = """
traffic: {vehicles: 0}
timing: {duration: 3}
actions: {speed_commands: true}
layout: {ego: {lane: 2}}
"""
PATIENCE = 120  # [s]


@pytest.fixture
def display(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x720x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
            monkeypatch.setenv("SDL_VIDEODRIVER", "x11")
            yield
        finally:
            server.terminate()


def xdotool(*arguments):
    return subprocess.run(["xdotool", *arguments], capture_output=True, text=True).stdout


def wait_for(title, game):
    """Give the keyboard to the window, once its title shows that the game has got this far."""
    deadline = time.monotonic() + PATIENCE
    while True:
        window = xdotool("search", "--onlyvisible", "--pid", str(game.pid)).strip()
        if window and title in xdotool("getwindowname", window):
            break
        assert game.poll() is None, game.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.05)
    xdotool("windowfocus", "--sync", window)


def test_keys_drive_the_car_and_finished_episodes_are_saved(display, start_gpir, tmp_path):
    minari = pytest.importorskip("minari")
    (tmp_path / "road.yaml").write_text(EMPTY_ROAD)
    game = start_gpir("play", "road.yaml", "--seed", 5, "--dataset", "mine")

    wait_for("seed 5, ready", game)
    xdotool("keydown", "Up", "key", "Return")  # held down throughout
    wait_for("seed 5, success", game)
    xdotool("keyup", "Up", "key", "Return")

    wait_for("seed 6, ready", game)
    xdotool("key", "Return")
    wait_for("seed 6, driving", game)
    xdotool("key", "Right", "Down")  # taps, of which the last counts once
    wait_for("seed 6, success", game)
    xdotool("key", "Return")

    wait_for("seed 7, ready", game)
    xdotool("key", "Escape")
    stdout, stderr = game.communicate(timeout=PATIENCE)
    assert game.returncode == 0, stderr
    assert stdout.count("success") == 2

    held, tapped = minari.MinariDataset(tmp_path / "mine/data")
    assert held.actions.tolist() == [0, 0, 0]
    assert tapped.actions.tolist().count(2) == 1
    assert 0 not in tapped.actions


def test_without_a_display_it_says_so(gpir, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    assert "needs a display" in gpir("play", code=2).stderr
