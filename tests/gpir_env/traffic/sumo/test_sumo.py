"""Driving in SUMO's traffic, held against SUMO's own output and against the networks' geometry."""

import math
import tempfile
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest

from agents.drivers.route import route
from agents.drivers.tactical import tactical
from gpir_env import Command, DrivingEnv, load_config
from planner import InputError

pytest.importorskip("libsumo")

FLOW = (
    '<flow id="f" from="ab" to="ab" begin="0" end="900" period="1.5" departLane="random" departSpeed="max"/>'
)
FORK = {"a": (0, 0), "b": (250, 0), "c": (450, 0), "d": (450, -60)}
OPENDRIVE = """<OpenDRIVE><header revMajor="1" revMinor="4"/><road id="1" length="150" junction="-1">
<planView><geometry s="0" x="0" y="0" hdg="0" length="150"><arc curvature="0.01"/></geometry></planView>
<lanes><laneSection s="0"><center><lane id="0" type="none"/></center><right><lane id="-1" type="driving">
<width sOffset="0" a="3.5" b="0" c="0" d="0"/></lane></right></laneSection></lanes></road></OpenDRIVE>"""


def make(file, **sumo):
    return DrivingEnv(load_config(file, {"sumo": sumo}))


def drive(env, seed=0, agent=route):
    """The ticks of an episode."""
    ticks = []
    env.tick_listeners[:] = [ticks.append]
    observation, info = env.reset(seed=seed)
    driver = agent(env, seed)
    is_over = False
    while not is_over:
        observation, _, *ends, info = env.step(driver(observation, info))
        is_over = any(ends)
    return ticks


def keep(env, seed):
    return lambda observation, info: Command.KEEP


def workers():
    return [child for child in psutil.Process().children() if "worker.py" in " ".join(child.cmdline())]


def test_poses_and_indicators_are_those_of_sumos_own_output(straight, configuration, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    output = '<fcd-output value="fcd.xml"/><fcd-output.signals value="true"/><precision value="4"/>'
    with make(configuration(FLOW, more=output), first_edge="ab", last_edge="ab", warm_up=20) as env:
        ticks = drive(env, agent=lambda env, seed: lambda *_: 0 if int(env.time) % 12 < 6 else 2)[::3]
        (scratch,) = tmp_path.glob("gpir-sumo-*")
        text = (scratch / "fcd.xml").read_text()
    assert not (tmp_path / "fcd.xml").exists()
    steps = ElementTree.fromstring(text[: text.rindex("</timestep>")] + "</timestep></fcd-export>")
    steps = [step for step in steps if step.find("*[@id='gpir-ego']") is not None]
    signals = set()
    assert len(steps) > 50
    for tick, step in zip(ticks, steps, strict=False):
        fronts = np.array([complex(float(car.get("x")), float(car.get("y"))) for car in step])
        for row, (car, indicator) in enumerate(zip(tick.cars, tick.indicators, strict=True)):
            if abs(car["x"] - tick.cars[0]["x"]) > 200 or car["x"] > 590:
                continue  # a car that leaves the sensors' range or the road rolls on for a cycle
            heading = car["heading"] if row > 0 else 0.0  # SUMO has the ego along the road
            front = complex(car["x"], car["y"]) + car["length"] / 2 * np.exp(1j * heading)
            theirs = step[int(abs(fronts - front).argmin())]
            assert abs(fronts - front).min() < 0.001
            assert 90 - math.degrees(heading) == pytest.approx(float(theirs.get("angle")), abs=0.01)
            if row > 0:
                assert car["speed"] == pytest.approx(float(theirs.get("speed")), abs=0.001)
                assert indicator == {0: 0, 1: 1, 2: -1}[int(theirs.get("signals")) & 3]
            signals.add((row > 0, int(theirs.get("signals")) & 3))
    assert {(False, 1), (False, 2)} <= signals and {(True, 1), (True, 2)} & signals


@pytest.mark.parametrize("hand", [(), ("--lefthand",)])
def test_the_route_is_followed_through_a_fork_and_missed_by_keeping_the_lane(network, configuration, hand):
    side = -1 if hand else 1
    nodes = {name: (x, side * y) for name, (x, y) in FORK.items()}
    network(
        nodes,
        {"ab": 'numLanes="3" speed="20">', "bc": 'numLanes="2" speed="20">', "bd": 'speed="10">'},
        *hand,
    )
    with make(configuration(), first_edge="ab", last_edge="bd") as env:
        seed = next(seed for seed in range(20) if env.reset(seed=seed) and abs(env.traffic.cars[0]["y"]) < 2)
        assert env.traffic.route_lane == env.lane_state.lane + 2 * side
        ego = drive(env, seed)[-1].cars[0]
        assert env.metrics()["is_success"]
        assert math.dist((ego["x"], ego["y"]), nodes["d"]) < 30
        assert ego["speed"] == pytest.approx(10, abs=0.2)
        drive(env, seed, keep)
        assert env.traffic.failed and not env.metrics()["is_success"]


def test_the_ego_waits_for_green_and_keeps_out_of_a_bus_lane(network, configuration):
    lanes = 'numLanes="2" speed="14"><lane index="0" allow="bus"/>'
    network({"a": (0, 0), "b": (100, 0, 'type="traffic_light"'), "c": (200, 0)}, {"ab": lanes, "bc": lanes})
    phases = '<phase duration="20" state="rr"/><phase duration="90" state="GG"/>'
    program = f'<tlLogic id="b" type="static" programID="own" offset="0">{phases}</tlLogic>'
    with make(configuration(additions=program), first_edge="ab", last_edge="bc", warm_up=0) as env:
        ticks = drive(env, agent=lambda env, seed: lambda *_: Command.RIGHT)
        assert env.metrics()["is_success"] and env.metrics()["red_lights"] == 0
    assert 19.5 < next(tick.time for tick in ticks if tick.cars[0]["x"] + 2.5 > 100) < 25
    assert all(tick.cars[0]["y"] == pytest.approx(-1.6, abs=0.1) for tick in ticks)


def test_a_driver_behind_makes_room_for_the_indicator(straight, configuration):
    from gpir_env.traffic.sumo.process import SCRATCH, Sumo

    car = '<vehicle id="v" depart="0" departPos="50" departLane="1" departSpeed="15"><route edges="ab"/></vehicle>'
    options = [
        "-c",
        str(configuration(car)),
        "--step-length=0.2",
        "--lateral-resolution=4",
        f"--log={SCRATCH}/a",
    ]
    sumo = Sumo()
    gaps = {}
    for indicator in (-1, 0, 1):
        sumo.load(options, {}, 0.0)
        sumo.ask("enter", ["ab"], 5.0, [], [], False)
        for step in range(40):
            x = 62 + 3.0 * step
            cars, *_ = sumo.ask("step", (x, -4.8, 0.0, 15.0, 2.0), indicator, 200.0, 9)
        gaps[indicator] = x - np.frombuffer(cars)[0] - 5
    sumo.close()
    assert gaps[-1] > 10 and gaps[0] == gaps[1] < 0


def test_a_driver_brakes_for_an_ego_that_stands_partly_in_its_lane(straight, configuration):
    from gpir_env.traffic.sumo.process import Sumo

    car = '<trip id="v" depart="0" from="ab" to="ab" departPos="50" departLane="1" departSpeed="15"/>'
    sumo = Sumo()
    sumo.load(["-c", str(configuration(car)), "--step-length=0.2", "--lateral-resolution=4"], {}, 0.0)
    sumo.ask("enter", ["ab"], 5.0, [], [], False)
    for _ in range(100):  # the line between the lanes is at y = -3.2, and that car reaches to -2.5
        cars, *_ = sumo.ask("step", (200.0, -3.3, 0.0, 0.0, 2.0), 0, 500.0, 9)
    sumo.close()
    x, _, _, speed = np.frombuffer(cars)[:4]
    assert 185 < x < 195 and speed < 0.5


def test_sumo_is_shown_the_whole_width_of_an_ego_at_an_angle(straight, configuration):
    with make(configuration(), first_edge="ab", last_edge="ab") as env:
        ticks = drive(env, agent=lambda env, seed: lambda *_: 2 * (env.time < 6))
        poses = [arguments[0] for method, arguments in env.traffic._sumo._requests if method == "step"]
    angles = np.abs([tick.cars[0]["heading"] for tick in ticks[::3]])
    assert angles.max() > 0.05
    widths = [pose[4] for pose in poses[: len(angles)]]
    assert widths == pytest.approx(5 * np.sin(angles) + 2 * np.cos(angles))


def test_a_bare_network_gets_traffic_at_the_density(straight):
    with DrivingEnv(load_config(straight, {"traffic.density": 15, "perception.range": 600})) as env:
        counts = [env.reset(seed=seed) and len(env.traffic.cars) for seed in range(5)]
    assert np.mean(counts) / 1.2 == pytest.approx(15, rel=0.25)


def test_an_opendrive_bend_is_driven_along_its_arc(tmp_path):
    (tmp_path / "bend.xodr").write_text(OPENDRIVE)
    with make(tmp_path / "bend.xodr") as env:
        ticks = drive(env)
        assert env.metrics()["is_success"]
    radii = [math.dist((tick.cars[0]["x"], tick.cars[0]["y"]), (0, 100)) for tick in ticks]
    assert radii == pytest.approx([101.75] * len(ticks), abs=0.4)


@pytest.mark.parametrize("preset", ["sumo-motorway", "sumo-lane-drop"])
def test_the_presets_are_driven_to_their_goals(preset):
    with DrivingEnv(load_config(preset, {"traffic.density": 12})) as env:
        drive(env)
        assert env.metrics()["is_success"]


def test_tactical_takes_an_exit_from_the_far_lane_of_an_empty_road():
    settings = {"sumo.first_edge": "start", "traffic.density": 0.5}
    with DrivingEnv(load_config("sumo-motorway", settings)) as env:
        seed = next(seed for seed in range(20) if env.reset(seed=seed) and env.lane_state.lane == 0)
        assert env.traffic.goal_s == pytest.approx(800, abs=10)  # where the exit's own lane begins
        drive(env, seed, tactical)
        assert env.metrics()["is_success"]


def test_the_kinks_of_a_ramp_are_eased_although_its_lane_ends_later():
    from sumo import SUMO_HOME

    network = f"{SUMO_HOME}/tools/game/ramp/ramp.net.xml"
    settings = {"sumo": {"first_edge": "gneE4", "last_edge": "gneE8"}, "traffic.density": 0.5}
    with DrivingEnv(load_config(network, settings)) as env:
        drive(env)
        assert env.metrics()["arrived"] and not env.metrics()["off_road"]


def test_a_snapshot_comes_back_and_close_leaves_nothing(straight, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = workers()
    env = make(straight)
    env.reset(seed=1)
    env.step(Command.LEFT)
    snapshot = env.snapshot()
    expected = [env.step(Command.RIGHT)[0].tolist() for _ in range(3)]
    env.restore(snapshot)
    assert [env.step(Command.RIGHT)[0].tolist() for _ in range(3)] == expected
    assert len(workers()) == len(before) + 1
    env.close()
    assert workers() == before and not list(tmp_path.glob("gpir-sumo-*"))


def test_a_configurations_paths_are_read_as_sumo_writes_them(straight, configuration, tmp_path, monkeypatch):
    with make(configuration(FLOW), warm_up=10) as env:
        expected = env.reset(seed=0)[0].tolist()
    folder = tmp_path / "roads, 100%25" / "my network"
    folder.mkdir(parents=True)
    straight.rename(folder / "road.net.xml")
    (tmp_path / "cars.rou.xml").rename(folder.parent / "cars.rou.xml")
    monkeypatch.setenv("ADDITIONS", str(tmp_path))
    text = (tmp_path / "road.sumocfg").read_text().replace("road.net", "my%20network/road.net")
    (folder.parent / "road.sumocfg").write_text(text.replace("more.add", "${ADDITIONS}/more.add"))
    with make(folder.parent / "road.sumocfg", warm_up=10) as env:
        assert env.reset(seed=0)[0].tolist() == expected
        assert len(env.traffic.cars) > 3


def test_an_edges_id_is_never_read_as_a_number():
    for name in ("-0", "1_0", "264308373"):
        assert load_config("sumo", f"sumo.first_edge={name}").sumo.first_edge == name
    with pytest.raises(InputError, match=r"sumo\.last_edge.*in quotes"):
        load_config("sumo", {"sumo.last_edge": 0})


def test_bad_input_is_refused_in_one_line(network, configuration, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    file = network(FORK, {"ab": ">", "bc": ">", "bd": ">"})
    text = file.read_text()
    files = {
        "cut.net.xml": (text[: len(text) // 2], "not well-formed"),
        "wrong.net.xml": (text.replace('speed="13.89"', 'speed="fast"'), "damaged.*fast"),
        "other.net.xml": ("<routes/>", "no SUMO network"),
        "long.net.xml": (text.replace("450.00,", "450000.00,"), "limit of 200 km"),
        "large.net.xml": (" " * 2**25 + text, "limit of 32 MB"),
        "cut.xodr": (OPENDRIVE[:200], "netconvert cannot convert it"),
        "japanese.sumocfg": ('<?xml version="1.0" encoding="Shift_JIS"?><configuration/>', "encodings"),
        "city.osm": ("<osm/>", "netconvert --osm-files"),
        "empty.sumocfg": ("<configuration/>", "one net-file"),
    }
    cases = [
        (tmp_path / "absent.xodr", {}, "No such file"),
        (file, {"sumo.first_edge": "xy"}, "sumo.first_edge: there is no edge 'xy'"),
        (file, {"sumo": {"first_edge": "bc", "last_edge": "bd"}}, "no route for cars"),
        (file, {"road.lanes": 2}, "road.lanes has no effect"),
        (configuration(FLOW.replace('to="ab"', 'to="xy"')), {}, "SUMO: .*xy"),
        (tmp_path / "road.sumocfg", {"traffic.density": 20}, "has its own traffic"),
        ("highway", {"sumo.first_edge": "ab"}, "needs traffic.engine: sumo"),
    ]
    for name, (content, words) in files.items():
        (tmp_path / name).write_text(content)
        cases.append((tmp_path / name, {}, f"{name}: .*{words}"))
    for source, settings, words in cases:
        with pytest.raises(InputError, match=words) as caught:
            DrivingEnv(load_config(source, settings))
        assert "\n" not in str(caught.value)
    assert not list(tmp_path.glob("gpir-sumo-*"))


def test_a_car_that_sumo_inserts_beside_the_ego_is_left_out(straight, configuration):
    car = '<trip id="{0}" depart="1" from="ab" to="ab" departPos="{0}" departLane="{1}" departSpeed="0"/>'
    cars = car.format(12, 0) + car.format(13, 1) + car.format(150, 0)
    with make(configuration(cars), first_edge="ab", last_edge="ab", warm_up=0) as env:
        env.reset(seed=0)
        for _ in range(2):
            env.step(Command.KEEP)
        assert env.traffic.cars["x"][1:] == pytest.approx([149], abs=3)


def test_a_route_that_fails_in_mid_episode_is_refused_and_a_reset_still_works(network, configuration):
    network(FORK, {"ab": ">", "bc": ">", "bd": ">"})
    car = '<vehicle id="lost" depart="2.4"><route edges="bc bd"/></vehicle>'
    with make(configuration(car), first_edge="ab", last_edge="bc", warm_up=0) as env:
        with pytest.raises(InputError, match=r"road\.sumocfg: SUMO: .*lost"):
            drive(env)
        for _ in range(2):  # the second reset comes when SUMO has met the fault, but the ego has not
            env.reset(seed=0)
            env.step(Command.KEEP)
            env.step(Command.KEEP)


def test_the_ego_stops_at_a_stop_sign(network, configuration):
    nodes = {"a": (0, 0), "b": (100, 0, 'type="allway_stop"'), "c": (200, 0), "d": (100, 80)}
    network(nodes, dict.fromkeys(("ab", "bc", "db"), 'numLanes="1" speed="14">'))
    with make(configuration(), first_edge="ab", last_edge="bc", warm_up=0) as env:
        ticks = drive(env, agent=lambda env, seed: lambda *_: Command.KEEP)
        assert env.metrics()["is_success"]
    assert min(tick.cars[0]["speed"] for tick in ticks if 85 < tick.cars[0]["x"] < 100) < 0.1
