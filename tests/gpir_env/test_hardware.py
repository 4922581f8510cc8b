import pytest

from gpir_env import EnvConfig, load_config
from planner import InputError

ORDINARY = (0.3, 0.5, 0.2, 0.1, 0.3)


def faults(config):
    seen = config.perception
    return seen.position_noise, seen.speed_noise, seen.latency, seen.miss_probability, config.tracker.lag


def test_one_key_gives_any_scenario_an_ordinary_car(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("extends: dense\nHardware: Ordinary\n")
    in_full = load_config("dense").model_dump()
    for config in (
        load_config(file),
        load_config("roundabout", ["hardware=ordinary"]),
        load_config(EnvConfig(hardware="ordinary")),
        load_config(in_full, {"hardware": "ordinary"}),
    ):
        assert faults(config) == ORDINARY
        assert load_config(config.model_dump()) == config
    assert faults(load_config(file, ["hardware=ideal"])) == (0, 0, 0, 0, 0)


def test_keys_beside_it_win():
    settings = {"tracker.lag": 1, "hardware": "ordinary"}
    assert faults(load_config(settings)) == faults(load_config(None, settings)) == (*ORDINARY[:4], 1)


@pytest.mark.parametrize("name", ["cheap", ["ordinary"], None])
def test_unknown_hardware_is_refused(name):
    with pytest.raises(InputError, match=r"hardware.*'ideal' or 'ordinary'"):
        load_config({"hardware": name})
