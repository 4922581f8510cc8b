import pytest

from agents.falsification.judge import judge
from agents.falsification.simulator import Simulator

STANDING = {"speed": 0}


def brake(deceleration, time=0.0):
    return {"type": "brake", "car": "a", "time": time, "deceleration": deceleration}


@pytest.mark.parametrize("gap", [40, 45])
def test_the_margin_is_the_share_of_the_brakes_that_was_not_needed(scene, verdict_on, gap):
    verdict = verdict_on(scene("Brakes", 18, [{"s": gap + 5, **STANDING}]))
    assert not verdict.kind
    assert verdict.margin == pytest.approx(1 - 18**2 / (2 * gap) / 9, abs=0.02)


def test_the_margin_of_a_pass_grows_with_its_clearance(scene, verdict_on):
    def margin(clearance):
        obstacle = {"lane": 0, "s": 80, "offset": -2 - clearance}
        return verdict_on(scene("Cruises", 20, obstacles=[obstacle])).margin

    assert [margin(0.1), margin(0.2), margin(1.0)] == pytest.approx([0.25, 0.5, 1.0])


def test_a_collision_is_named_and_timed(scene, verdict_on):
    verdict = verdict_on(scene("Cruises", 20, [{"s": 32, "speed": 20}], [brake(6)]))
    assert verdict.is_failure
    assert verdict.kind == "runs into a braking car in its lane"
    assert verdict.time == pytest.approx(3.0, abs=0.21)  # 27 m = 6 t² / 2
    assert verdict.impact_speed == pytest.approx(18, abs=1.3)
    assert verdict.conduct[::2] == pytest.approx((6, (27 - 2) / 20))


def test_leaving_the_road_and_raising_are_failures(scene, verdict_on):
    assert verdict_on(scene("Drifts", 20)).kind == "leaves the road"
    verdict = verdict_on(scene("Raises", 20, obstacles=[{"lane": 1, "s": 250}]))
    assert (verdict.kind, verdict.is_failure) == ("raises ZeroDivisionError", True)


@pytest.mark.parametrize(
    ("car", "event", "assumption", "done"),
    [
        ({"s": 32, "speed": 20}, brake(9), "braking", 9.0),
        ({"s": 17, "speed": 20}, brake(6), "start_headway", 0.5),
        (
            {"s": 27, "speed": 10, "lane": 1},
            {"type": "cut_in", "car": "a", "time": 0},
            "cut_in_headway",
            round((22 - 2 - (20**2 / 16 - 10**2 / 12)) / 20, 2),
        ),
    ],
)
def test_a_collision_beyond_the_assumptions_counts_only_if_they_are_loosened(
    scene, verdict_on, car, event, assumption, done
):
    verdict = verdict_on(scene("Cruises", 20, [car], [event]))
    assert verdict.kind and not verdict.is_failure
    assert getattr(verdict.conduct, assumption) == pytest.approx(done, abs=0.01)
    loosened = verdict_on(scene("Cruises", 20, [car], [event], **{f"falsify.assumptions.{assumption}": done}))
    assert loosened.is_failure
    assert loosened.signature[1:] == (assumption,)


def test_a_random_car_that_is_replaced_far_away_is_no_near_miss(scene):
    config = scene("Cruises", 5, **{"traffic.vehicles": 4, "traffic.density": 10})
    drive = Simulator(config).drive(config)
    assert (drive.actors["id"][-1] != drive.actors["id"][0]).any()
    assert judge(drive).margin > 0.9
