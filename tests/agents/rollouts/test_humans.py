import json

import pytest
from typer.testing import CliRunner

from agents.cli.app import app
from tests.gpir_env.traffic.recorded.writer import WIDTH, car, rectangle, scenario, state, tag, two_lanes

pytest.importorskip("commonroad")


@pytest.fixture
def recording(tmp_path):
    """Car 10 cruises at 10 m/s, car 11 brakes from 20 m/s at 5 m/s², and car 12 is in a field."""

    def braking(name, step):
        time = step / 10
        return state(
            name, step, 20 + 20 * time - 2.5 * time**2, -WIDTH, orientation=0, velocity=20 - 5 * time
        )

    states = tag("trajectory", *(braking("state", step) for step in range(1, 31)))
    parts = tag("type", "car"), tag("shape", rectangle()), braking("initialState", 0), states
    path = tmp_path / "three.xml"
    cars = car(10, 20, 0, 10, range(41)), tag("dynamicObstacle", *parts, id=11), car(12, 20, 30, 5, range(41))
    path.write_text(scenario(two_lanes(), *cars))
    return str(path)


def humans(*arguments):
    return CliRunner().invoke(app, ["humans", *arguments])


def test_each_driver_is_measured_over_the_time_that_both_drive(recording):
    result = json.loads(humans(recording, "--set", "road.speed_limit=10", "--json").stdout)
    cruising, braking = result["episodes"]
    assert (cruising["ego"]["progress"], cruising["human"]["progress"]) == pytest.approx((40, 40), abs=0.3)
    assert cruising["human"]["uncomfortable_time"] == 0
    assert (braking["compared_time"], braking["human"]["progress"]) == pytest.approx((3, 37.5))
    assert braking["human"]["peak_braking"] == pytest.approx(5)
    assert braking["human"]["uncomfortable_time"] == braking["human"]["moving_time"] > 2.5
    assert [skipped["car"] for skipped in result["skipped"]] == [12]


def test_the_table_names_the_file_and_what_was_skipped(recording):
    output = humans(recording).stdout
    assert "three" in output
    assert "Skipped car 12" in output


def test_a_scenario_without_recorded_cars_is_refused():
    result = humans("highway")
    assert result.exit_code == 2
    assert "no recorded cars" in result.stderr
