"""The replay page: what it holds, and how it behaves in a headless Chromium."""

import base64
import gzip
import json
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from agents.rollouts.replay import ReplayPage
from agents.rollouts.replay.folder import link_to, write_pages
from gpir_env import Command, DrivingEnv
from planner import WAYPOINT, WAYPOINTS, Cause, Culprit, InputError, Plan, Planner, Reason, Rejected, Status

FREE_LANE = Path(__file__).with_name("scenes") / "stop-on-a-free-lane.yaml"
LAPTOP = {"width": 1366, "height": 650, "deviceScaleFactor": 1, "mobile": False}
QUIET = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
HOSTILE = "</script><img src=x onerror=\"document.title='run'\">"


def page_of(config, agent="keep", title="Replay", **arguments):
    env = DrivingEnv(config, **arguments)
    page = ReplayPage(env, title)
    run_episode(env, load_agent(agent), 0)
    return page


def data_of(page):
    return unpacked(page.html())


def unpacked(text):
    packed = re.search(r'type="application/gzip">(.*?)<', text)[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def points_of(steps):
    return np.reshape(steps, (-1, 2)).cumsum(axis=0) / 50


class Blind:
    """It drives straight on, and gives nothing but a trajectory."""

    def reset(self):
        pass

    def plan(self, scene):
        trajectory = np.zeros(WAYPOINTS, WAYPOINT)
        trajectory["t"] = 0.1 * np.arange(WAYPOINTS)
        trajectory["speed"] = 22
        trajectory["distance"] = 22 * trajectory["t"]
        trajectory["x"] = scene.ego.x + trajectory["distance"]
        return Plan(trajectory, 0)


def test_the_placed_scene_has_an_emergency_stop_with_no_car_ahead_in_the_lane():
    env = DrivingEnv(FREE_LANE)
    ticks = []
    env.tick_listeners.append(ticks.append)
    run_episode(env, load_agent("keep"), 0)
    stop = next(tick for tick in ticks[1:] if tick.plan.status is Status.EMERGENCY_STOP)
    assert (abs(stop.cars[1:]["y"]) > 3).all()
    cause = stop.plan.cause
    assert (cause.reason, cause.id, cause.lane) == (Reason.REAR_GAP, 1, 1)
    assert stop.plan.rejected[-1].trajectory["y"].min() < -1  # so its side is over the line


def test_without_the_far_cones_that_scene_has_no_emergency_stop():
    settings = yaml.safe_load(FREE_LANE.read_text(encoding="utf-8"))
    del settings["layout"]["obstacles"][2:]
    assert run_episode(DrivingEnv(settings), load_agent("keep"), 0)["status_emergency_stop"] == 0


def test_each_cycle_has_the_scene_that_its_planner_was_given_and_the_plan_that_it_made():
    given = []

    class Watched(Planner):
        def plan(self, scene):
            given.append((scene, super().plan(scene)))
            return given[-1][1]

    config = {"hardware": "ordinary", "timing": {"duration": 3}}
    *cycles, last = data_of(page_of(config, "random", planner=Watched))["cycles"]
    assert "plan" not in last and last["t"] == 3
    for cycle, (scene, plan) in zip(cycles, given, strict=True):
        assert cycle["t"] == pytest.approx(scene.time)
        assert cycle["perceived"]["x"] == pytest.approx(scene.agents["x"], abs=0.006)
        assert cycle["cars"]["x"][0] == pytest.approx(scene.ego.x, abs=0.006)
        assert points_of(cycle["plan"]["line"])[:, 1] == pytest.approx(plan.trajectory["y"][::2], abs=0.011)


def test_a_minute_of_dense_traffic_fits_in_two_megabytes_and_needs_no_other_file():
    text = page_of({"hardware": "ordinary"}, "tactical", preset="dense-v1").html()
    assert len(text.encode()) < 2_000_000
    assert not re.search(r"https?://|\bsrc=|\bhref=", text)


def test_it_follows_resets_and_restores_until_it_is_closed():
    env = DrivingEnv()
    page = ReplayPage(env)
    with pytest.raises(InputError, match="nothing to replay"):
        page.html()
    env.reset(seed=1)
    env.step(Command.KEEP)
    env.reset(seed=0)
    env.step(Command.KEEP)
    snapshot = env.snapshot()
    env.step(Command.LEFT)
    env.step(Command.LEFT)
    env.restore(snapshot)
    env.step(Command.RIGHT)
    page.close()
    env.reset(seed=2)
    cycles = data_of(page)["cycles"]
    assert [cycle["command"] for cycle in cycles[:-1:5]] == ["keep", "right"] and len(cycles) == 11
    assert env.tick_listeners == []


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*QUIET.split(), *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        chrome.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", LAPTOP)
        yield chrome


class User:
    def __init__(self, browser, folder):
        self.browser = browser
        self.path = folder / "page.html"

    def open(self, text, anchor=""):
        self.path.write_text(text, encoding="utf-8")
        self.browser.get("about:blank")
        self.browser.get(self.path.as_uri() + anchor)
        for frame in self.browser.find_elements("tag name", "iframe"):
            self.browser.switch_to.frame(frame)
        self.wait_until(lambda: self.read("#clock"))

    def wait_until(self, holds):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.browser, 20, poll_frequency=0.05).until(lambda _: holds())

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def read(self, selector):
        return self.find(selector).text

    def actions(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.browser, duration=0)

    def press(self, *keys):
        self.actions().send_keys(*keys).perform()

    def width_of(self, colour):
        """Of all the map's pixels of one colour, from left to right."""
        return self.browser.execute_script(
            """const map = document.getElementById("map");
            const pixels = map.getContext("2d").getImageData(0, 0, map.width, map.height).data;
            let [left, right] = [Infinity, 0];
            for (let i = 0; i < pixels.length; i += 4) {
              if (!arguments[0].every((value, channel) => pixels[i + channel] === value)) continue;
              [left, right] = [Math.min(left, (i / 4) % map.width), Math.max(right, (i / 4) % map.width)];
            }
            return Math.max(right - left, 0);""",
            colour,
        )


@pytest.fixture
def user(browser, tmp_path):
    yield User(browser, tmp_path)
    assert browser.get_log("browser") == []


@pytest.fixture(scope="module")
def free_lane():
    return page_of(FREE_LANE)


def test_scrubbing_to_the_emergency_stop_shows_its_reason(user, free_lane):
    [(number, stop)] = [
        (number, cycle)
        for number, cycle in enumerate(data_of(free_lane)["cycles"][:-1])
        if cycle["plan"]["status"] == "emergency_stop"
    ]
    user.open(free_lane.html())
    assert (user.read("#status"), user.read("#cause")) == ("Keeping lane 0", "")
    line = user.find("#timeline")
    to_the_stop = round(((stop["t"] + 0.1) / 8 - 0.5) * line.size["width"])
    user.actions().click_and_hold(line).move_by_offset(to_the_stop, 0).release().perform()
    assert user.read("#clock").endswith(f"cycle {number}")
    assert user.read("#status") == "Emergency stop at 4.0 m/s²"
    cause = stop["plan"]["cause"]
    assert "car 1 on entering lane 1" in user.read("#cause")
    assert (user.read("#gap-value"), user.read("#needed-value")) == (
        f"{cause['gap']:.1f} m",
        f"{cause['needed']:.1f} m",
    )
    assert "Stop before the line, and wait" in user.read("#rejected")
    is_whole = "const page = document.documentElement; return [page.scrollWidth, page.scrollHeight]"
    assert user.browser.execute_script(is_whole) == [LAPTOP["width"], LAPTOP["height"]]


def test_the_keys_step_play_and_zoom(user, free_lane):
    from selenium.webdriver import Keys

    user.open(free_lane.html(), "#t=1")
    user.press(Keys.RIGHT, Keys.RIGHT, Keys.LEFT)
    assert user.read("#clock") == "1.2 s, cycle 6"
    user.press("e")
    assert user.read("#status").startswith("Emergency stop")
    user.press(Keys.HOME)
    user.find("#layers [name=plan]").click()
    ego = (80, 220, 120)
    length = user.width_of(ego)
    user.press("+++")
    assert length > 20 and user.width_of(ego) == pytest.approx(1.3**3 * length, abs=6)
    user.press(" ")
    user.wait_until(lambda: not user.read("#clock").endswith("cycle 0"))
    user.press(" ")
    assert user.read("#play") == "Play" and not user.find("#layers [name=plan]").is_selected()


def test_a_planner_that_gives_only_a_trajectory_is_replayed_to_its_crash_in_a_notebook(user):
    layout = {"ego": {"lane": 0, "speed": 22}, "obstacles": [{"lane": 0, "s": 60}]}
    page = page_of({"traffic": {"vehicles": 0}, "layout": layout}, planner=Blind())
    user.open(f'<meta charset="utf-8">{page._repr_html_()}')
    assert user.read("#outcome") == "crash, at fault"
    user.find("#next-event").click()
    gap = float(re.search(r"obstacle \d+, (\S+) m away", user.read("#facts"))[1])
    assert 0.95 - 0.2 <= gap / 22 < 0.95  # the near miss
    user.find("#next-event").click()
    assert user.read("#status") == "Crash"


def test_a_users_text_stays_text(user):
    class Talkative(Blind):
        def plan(self, scene):
            plan = super().plan(scene)
            cause = Cause(Reason.FRONT_GAP, Culprit.CAR, id=1, gap=3.0, needed=float("inf"), track=99)
            return replace(plan, rejected=(Rejected(HOSTILE, 0, plan.trajectory, cause),))

    user.open(page_of({"timing": {"duration": 1}}, title=HOSTILE, planner=Talkative()).html())
    assert user.browser.title == user.read("h1") == HOSTILE
    assert HOSTILE in user.read("#rejected")


@pytest.mark.parametrize(
    ("preset", "planner"), [("curves", "lattice"), ("off-ramp", "stock"), ("roundabout", "gpir")]
)
def test_each_kind_of_road_is_drawn_under_the_ego(user, preset, planner):
    user.open(page_of({"timing": {"duration": 2}}, preset=preset, planner=planner).html(), "#t=1")
    asphalt = (62, 66, 74)
    assert user.width_of(asphalt) > 100
    assert "lane" in user.read("#status")


def test_a_report_links_to_a_page_that_opens_at_the_worst_moment(user, gpir, tmp_path):
    out = tmp_path / "run"
    gpir("evaluate", FREE_LANE, "--planner", "stock", "--workers", 0, "--out", out)
    user.browser.get((out / "report.html").as_uri())
    shown_at = re.search(r"shown at (\S+ s)", user.read("article"))[1]
    user.browser.find_element("partial link text", "Replay it").click()
    user.wait_until(lambda: user.read("#clock"))
    assert float(user.read("#clock").split()[0]) == pytest.approx(float(shown_at.split()[0]), abs=0.21)
    assert user.read("h1").endswith("seed 0")


def test_new_pages_replace_the_last_ones_and_leave_the_users_own(tmp_path):
    write_pages(tmp_path, ["first", "edited"])
    edited = tmp_path / link_to("edited", 0).split("#")[0]
    edited.write_text("my notes")
    write_pages(tmp_path, ["second"])
    assert {file.read_text() for file in edited.parent.iterdir()} == {"my notes", "second"}


def test_rollout_writes_the_page_of_its_first_episode(gpir, tmp_path):
    gpir("rollout", "--set", "timing.duration=1", "--seed", 3, "--episodes", 2, "--html", tmp_path / "a.html")
    env = DrivingEnv()
    env.reset(seed=3)
    first = unpacked((tmp_path / "a.html").read_text(encoding="utf-8"))["cycles"][0]
    assert first["cars"]["speed"][0] == pytest.approx(env.traffic.cars["speed"][0], abs=0.006)
