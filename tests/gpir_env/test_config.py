import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from gpir_env import EnvConfig, load_config
from gpir_env.config.files import write_file
from gpir_env.config.highway_keys import ENV_KEYS, WORLD_KEYS
from gpir_env.config.presets import shipped
from planner import InputError

DOCS = Path(__file__).parents[2] / "docs"


def test_the_highway_preset_is_the_documented_default():
    config = load_config()
    assert config == EnvConfig()
    assert (config.road.lanes, config.traffic.vehicles, config.traffic.engine) == (4, 50, "compiled")
    assert config.timing.model_dump() == {
        "policy_hz": 1,
        "planner_hz": 5,
        "simulation_hz": 15,
        "duration": 40,
    }


@pytest.mark.parametrize("name", shipped("scenarios"))
def test_every_preset_loads_and_survives_a_round_trip(name):
    config = load_config(name)
    assert load_config(config.model_dump(mode="json"), preset="curves") == config


def test_a_dict_is_laid_over_the_preset_and_overrides_over_both():
    config = load_config({"road": {"lanes": 2, "speed_limit": 20}}, ["road.lanes=3"], preset="dense")
    assert (config.road.lanes, config.road.speed_limit) == (3, 20)
    assert config.traffic == load_config("dense").traffic


def test_a_file_extends_a_file_beside_it_which_extends_a_preset(tmp_path):
    write_file(tmp_path / "base.yaml", "extends: dense\nroad: {lanes: 2}\nrecording: {file: a.xml}")
    write_file(tmp_path / "top.yaml", "extends: base.yaml\ntiming:\n  duration: 7\ntraffic:\n")
    config = load_config(tmp_path / "top.yaml")
    assert (config.road.lanes, config.timing.duration) == (2, 7)
    assert config.traffic == load_config("dense").traffic
    assert Path(config.recording.file) == tmp_path / "a.xml"


def test_a_file_that_extends_itself_is_refused(tmp_path):
    write_file(tmp_path / "loop.yaml", "extends: loop.yaml")
    with pytest.raises(InputError, match="extends itself"):
        load_config(tmp_path / "loop.yaml")


def test_letter_case_and_yaml_booleans_do_not_matter(tmp_path):
    text = "Planner:\n  Refinement: {MODE: Off}\n  path: {solver: GTSAM}\nLayout:\n  Events:\n"
    write_file(tmp_path / "a.yaml", text + "    - {Type: Obstacle, Time: 1, Ahead: 50}\n")
    config = load_config(tmp_path / "a.yaml")
    assert (config.planner.refinement.mode, config.planner.path.solver) == ("off", "gtsam")
    assert config.layout.events[0].ahead == 50


def test_numpy_values_and_settings_objects_are_taken():
    config = load_config({"road.lanes": np.int64(3), "timing": load_config({"timing.duration": 5}).timing})
    assert (config.road.lanes, config.timing.duration) == (3, 5)


def test_a_config_is_frozen():
    with pytest.raises(ValidationError, match="frozen"):
        load_config().road.lanes = 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"traffic": {"densty": 3}}, "unknown key 'traffic.densty': did you mean 'traffic.density'"),
        ({"density": 3}, "did you mean 'traffic.density'"),
        ({"lanes_count": 3}, "highway-env's name; use 'road.lanes'"),
        ({"observation": {"type": "Kinematics"}}, "observation.highway_env.type"),
        ({"traffic.density": float("nan")}, "traffic.density: should be a finite number"),
        ({"traffic.aggression": 2}, "traffic.aggression: should be less than or equal to 1, got 2"),
        ({"timing.planner_hz": 4}, r"simulation_hz \(15\) must be a whole multiple of timing.planner_hz"),
        ({"timing.policy_hz": 2}, r"planner_hz \(5\) must be a whole multiple of timing.policy_hz"),
        ({"traffic.density": 500}, "traffic.density.*cannot fit"),
        ({"traffic.vehicles": 10**9}, "traffic.vehicles: should be less than"),
        ({"timing.duration": 1e12}, "timing.duration: should be less than"),
        ({"road.lanes": True}, "road.lanes: expected a number"),
        ({"road": {"lanes": 2, "Lanes": 3}}, "road.lanes is given twice"),
        ({"road": {"lanes": 2}, "road.lanes": 3}, "road.lanes is given twice"),
        ({"actions.target_speeds": [20, 10]}, "must rise"),
        ({"version": 2, "future": 1}, "version 2 is newer"),
        ("hihgway", "neither a file nor one of: .*highway"),
        (3, "expected a dict"),
    ],
)
def test_a_bad_setting_is_refused_by_name(data, message):
    with pytest.raises(InputError, match=message):
        load_config(data)


def test_the_last_override_of_a_key_wins():
    assert load_config(None, ["road.lanes=2", "road={lanes: 3}", "road.lanes=5"]).road.lanes == 5


def test_an_override_needs_a_key_and_a_value():
    with pytest.raises(InputError, match="expected KEY=VALUE"):
        load_config("highway", ["road.lanes"])


def test_hints_for_highway_envs_keys_name_keys_that_exist():
    for ours, _ in (ENV_KEYS | WORLD_KEYS).values():
        value = load_config({"observation.highway_env.type": "Kinematics"}).model_dump()
        for part in ours.split("."):
            assert part in value
            value = value[part]


KEYS = st.sampled_from([*EnvConfig.model_fields, "extends", "lanes", "events", "type", "file", "a.b", "", 1])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.dictionaries(KEYS, VALUES, max_size=3))
def test_any_dict_gives_a_config_or_an_input_error(data):
    try:
        assert isinstance(load_config(data), EnvConfig)
    except InputError as error:
        assert str(error)


def test_the_reference_is_current():
    page = runpy.run_path(str(DOCS / "generate_configuration.py"))["page"]
    current = (DOCS / "configuration.md").read_text(encoding="utf-8")
    assert current == page(current), "run: python -m docs.generate_configuration"
