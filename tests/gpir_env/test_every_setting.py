"""Each setting, at any depth and changed alone, changes an episode or is refused by name.

The settings are read from the config's models, so a new one is tested without an edit here.
"""

import contextlib
import dataclasses
import functools
import typing

import pytest
from gymnasium.spaces import flatten

from gpir_env import DrivingEnv, EnvConfig, load_config
from gpir_env.config.validation import alternatives
from planner import InputError, LanePredictor
from tests.gpir_env.traffic.recorded import writer

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EMPTY = {"traffic.vehicles": 0, "layout.ego": {"lane": 1, "speed": 25}}
SCENARIOS = {
    "busy": {
        "traffic": {"density": 25, "cut_ins": 20, "hard_brakes": 10},
        "obstacles.per_km": 10,
        "road": {"segments": [{"length": 30}, {"radius": 300, "angle": 10}], "repeat": True},
        "perception.position_noise": 0.3,
    },
    "placed": EMPTY
    | {
        "layout.cars": [
            {"lane": 3, "s": 20, "speed": 25},
            {"lane": 3, "s": 80, "speed": 25, "name": "braking"},
            {"lane": 2, "s": 90, "speed": 25, "name": "cutting"},
        ],
        "layout.obstacles": [{"lane": 1, "s": 600}],
        "layout.events": [
            {"type": "brake", "time": 1, "car": "braking"},
            {"type": "cut_in", "time": 4, "car": "cutting"},
            {"type": "obstacle", "time": 2, "ahead": 400},
        ],
    },
    "scripted": EMPTY
    | {
        "traffic.model": "negotiating",
        "layout.cars": [
            {"lane": 0, "s": 45, "speed": 25},
            {"lane": 0, "s": 4, "speed": 25, "target_speed": 30, "name": "braking"},
            {"lane": 3, "s": 90, "speed": 20, "name": "cutting"},
        ],
        "layout.ego.s": 10,
        "actions.requests": True,
        "layout.events": [{"type": "block", "time": 0.4, "car": "braking", "duration": 1}],
    },
    "crash": EMPTY | {"layout.events": [{"type": "obstacle", "time": 0.4, "ahead": 25}]},
    "too fast for a bend": {
        "traffic.vehicles": 0,
        "layout.ego": {"lane": 0, "speed": 35},
        "road": {"lanes": 1, "speed_limit": 10, "segments": [{"radius": 12, "angle": 90}]},
        "planner.limits.max_curvature": 0.02,
    },
    "dense": {"extends": "dense"},
    "roadworks": {"extends": "roadworks"},
    "on-ramp": {"extends": "on-ramp"},
    "off-ramp": {"extends": "off-ramp", "road.off_ramp": {"start": 20, "exit": 300, "share": 0.5}},
    "queues": {
        "extends": "dense-v1",
        "timing.duration": 30,
        "traffic": {"waves": 10, "incidents": 10},
        "road": {"lane_starts": [{"s": 100}], "lane_ends": [{"s": 300, "side": "left"}]},
    },
    "reckless": EMPTY
    | {
        "traffic.model": "negotiating",
        "plugins.planner": "stock",
        "layout.cars": [{"lane": 0, "s": -30, "speed": 39}],
    },
    "speed commands": EMPTY | {"actions.speed_commands": True},
    "slalom": {"extends": "paper/consecutive-obstacles"},
    "sharp turn": {"extends": "paper/sharp-turn"},
    "fast change": {"extends": "paper/fast-lane-change"},
    "tight limit": {"extends": "paper/fast-lane-change", "planner.limits.max_lateral_acceleration": 1},
    "stock engine": {"traffic": {"engine": "stock", "vehicles": 6, "density": 40}, "timing.duration": 2},
    "recording": {"extends": "commonroad"},
    "junction": {"extends": "intersection"},
    "wrecks": {"extends": "two-way", "timing.duration": 5},
    "sumo": {"extends": "sumo", "timing.duration": 3},
}
"""A setting must have an effect in one of these. The quick ones come first."""
TRY_FIRST = {
    "traffic.engine": "stock engine",
    "traffic.vehicle_class": "stock engine",
    "recording.": "recording",
    "reward.red_light": "recording",
    "reward.route": "on-ramp",
    "reward.arrival": "recording",
    "reward.time_left": "recording",
    "reward.forced_braking": "reckless",
    "planner.safety.crossing_margin": "junction",
    "task.": "wrecks",
    "sumo.": "sumo",
    "layout.events.block": "scripted",
}
"""By the start of a key. This only saves time."""
VALUES = {
    "road.segments": [{"radius": 500, "angle": -20}],
    "road.lane_starts": [{"s": 50}],
    "road.lane_ends": [{"s": 200}],
    "traffic.vehicle_class": "highway_env.vehicle.behavior:AggressiveVehicle",
    "layout.cars": [{"lane": 0, "s": 40, "speed": 5}],
    "layout.obstacles": [{"lane": 0, "s": 60}],
    "layout.events": [{"type": "obstacle", "time": 1, "ahead": 80}],
    "layout.events.brake.car": "cutting",
    "layout.events.cut_in.car": "braking",
    "layout.events.block.car": "cutting",
    "traffic.fleet.car.headway": [1, 2],
    "recording.car": 10,
    "recording.sha256": 64 * "0",
    "task.id": "merge-v0",
    "task.config": {"other_vehicles_type": "highway_env.vehicle.behavior.AggressiveVehicle"},
    "sumo.first_edge": "on-ramp",
    "sumo.last_edge": "exit",
    "timing.policy_hz": 5,
    "timing.planner_hz": 15,
    "actions.target_speeds": [5, 10],
    "observation.highway_env": {"type": "Kinematics"},
    "plugins.planner": "stock",
    "plugins.predictor": f"{__name__}:no_cars",
}
"""For the settings whose other values cannot be guessed from their type."""
NOT_FOR_AN_EPISODE = (
    "layout.cars.name",
    "recording.file",
    "recording.sha256",
    "sumo.file",
    "script.",
    "falsify.",
)
"""A name is for events to refer to, and other tests name recordings and networks. Only commands read the rest."""
COMMANDS = (0, 1, 1, 2, 2, 1)


def no_cars(scene):
    return LanePredictor()(dataclasses.replace(scene, agents=scene.agents[:0]))


def settings_of(model, prefix=""):
    """Each dotted key with its field. An item of a list adds no part to the key, but its `type` does."""
    for name, field in model.model_fields.items():
        kinds = list(alternatives(field.annotation))
        if hasattr(kinds[0], "model_fields"):
            yield from settings_of(kinds[0], f"{prefix}{name}.")
        elif name not in ("type", "version"):
            yield prefix + name, field
        items = alternatives(typing.get_args(kinds[0])[0]) if typing.get_origin(kinds[0]) is tuple else ()
        for item in (item for item in items if hasattr(item, "model_fields")):
            tags = (
                typing.get_args(item.model_fields["type"].annotation) if "type" in item.model_fields else ()
            )
            yield from settings_of(item, ".".join([prefix + name, *tags, ""]))


FIELDS = {key: field for key, field in settings_of(EnvConfig) if not key.startswith(NOT_FOR_AN_EPISODE)}


def other_values(key, value):
    """Those to try in place of `value`. Some may be out of range."""
    if key in VALUES:
        return [VALUES[key]]
    field = FIELDS[key]
    kind = next(alternatives(field.annotation))
    if kind is bool:
        return [not value]
    if typing.get_origin(kind) is typing.Literal:
        return [choice for choice in typing.get_args(kind) if choice != value]
    assert kind in (int, float), f"cannot guess another value for {key}: add one to VALUES"
    if isinstance(value, list):  # a range
        return [[kind(end * factor) for end in value] for factor in (0.5, 0.9, 2)]
    bounds = [getattr(limit, name, None) for limit in field.metadata for name in ("ge", "le")]
    guesses = [kind(value / 2), 2 * value] if value else [1, 2]
    guesses += [bound for bound in bounds if bound is not None and abs(bound) <= 10]
    return [guess for guess in guesses if guess != value]


def changes(data, path, key):
    """Overrides for `data`, a dumped config or a part of one, that change only the setting at `path`."""
    if not path:
        yield from other_values(key, data)
    elif isinstance(data, dict):
        for change in changes(data[path[0]], path[1:], key):
            yield {path[0]: change}
    elif isinstance(data, list):
        for index, item in enumerate(data):
            if item.get("type", path[0]) == path[0]:
                for change in changes(item, path[-1:], key):
                    yield [*data[:index], item | change, *data[index + 1 :]]


def changed_configs(config, key):
    for overrides in changes(config.model_dump(mode="json"), key.split("."), key):
        try:
            yield load_config(config, overrides)
        except InputError:  # the guess is out of range
            continue


def episode(config):
    """All that a user can see of a short episode, a step at a time."""
    env = DrivingEnv(config)
    yield env.action_space.n, flatten(env.observation_space, env.reset(seed=6)[0]).tobytes()
    for step in range(env.config.timing.steps):
        observation, reward, terminated, truncated, info = env.step(COMMANDS[step % len(COMMANDS)])
        arrays = (
            flatten(env.observation_space, observation),
            info["action_mask"],
            env.traffic.cars,
            env.traffic.obstacles,
        )
        yield reward, *(array.tobytes() for array in arrays)
        if terminated or truncated:
            break
    yield env.draw(env._episode.tick).tobytes()


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    """Gives a scenario's config, and its episode."""
    file = tmp_path_factory.mktemp("recording") / "red-light.xml"
    file.write_text(
        writer.scenario(
            writer.straight(1, 0, writer.tag("trafficLightRef", ref=60), end=60, successors=[2]),
            writer.straight(2, 0, start=60),
            writer.light(60, ("red", 100)),
            writer.car(10, 40, 0, 22),
            writer.problem(x=55, speed=15, goals=writer.goal(steps=(20, 20))),
        )
    )

    @functools.cache
    def scenario(name):
        recording = {"recording.file": str(file)} if name == "recording" else {}
        config = load_config({"timing.duration": 12} | SCENARIOS[name] | recording)
        return config, list(episode(config))

    return scenario


def differs(config, before):
    return any(now != then for now, then in zip(episode(config), before, strict=False))


@pytest.mark.parametrize("key", FIELDS)
def test_a_setting_has_an_effect_in_some_scenario(scenario, key):
    first = [name for prefix, name in TRY_FIRST.items() if key.startswith(prefix)]
    for name in dict.fromkeys([*first, *SCENARIOS]):
        config, before = scenario(name)
        for changed in changed_configs(config, key):
            with contextlib.suppress(InputError):  # this scenario has no use for it
                if differs(changed, before):
                    return
    pytest.fail(
        f"{key} changes nothing. If the product does read it, add a scenario in which it matters to "
        "SCENARIOS, or a value that shows it to VALUES"
    )


WORLD = ("road", "traffic", "obstacles", "layout", "recording")


@pytest.mark.parametrize("name", ["busy", "recording", "junction"])
def test_a_setting_of_another_engines_world_is_refused_by_name(scenario, name):
    config, _ = scenario(name)
    own = {"busy": WORLD[:4], "recording": ("recording", "road.speed_limit"), "junction": ()}[name]
    for key in FIELDS:
        if key.startswith(WORLD) and not key.startswith((*own, "traffic.engine")):
            for changed in changed_configs(config, key):
                with pytest.raises(InputError, match=".".join(key.split(".")[:2]) + " has no effect"):
                    DrivingEnv(changed)


@pytest.mark.parametrize("name", SCENARIOS)
def test_an_episode_repeats_so_that_any_difference_is_the_settings(scenario, name):
    assert not differs(*scenario(name))
