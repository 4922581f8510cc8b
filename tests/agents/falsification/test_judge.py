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
    assert not drive.is_present.all()
    assert judge(drive).margin > 0.9


def obstacle(lane, s):
    return {"lane": lane, "s": s}


@pytest.mark.parametrize(
    ("obstacles", "command", "kind"),
    [
        ([], "keep", "is stuck on a free lane"),
        ([obstacle(1, 15)], "right", ""),
        ([obstacle(0, 30)], "keep", ""),
        ([obstacle(0, 30)], "right", "is stuck beside a free lane"),
        ([obstacle(0, 30)], "left", ""),
        ([obstacle(0, 30), obstacle(1, 15)], "right", ""),
    ],
)
def test_being_stuck_is_a_failure_if_a_way_that_the_ego_was_told_to_take_is_free(
    scene, verdict_on, obstacles, command, kind
):
    settings = {"timing.duration": 14, "script.commands": [command] * 14}
    config = scene("Brakes", 9, obstacles=obstacles, **settings)
    assert Simulator(config).drive(config).outcome.stuck
    verdict = verdict_on(config)
    assert (verdict.kind, verdict.is_failure) == (kind, bool(kind))
    assert not kind or verdict.began == pytest.approx(2 - (2 / 4.5) ** 0.5, abs=0.3)


def test_a_cut_in_on_a_cue_is_judged_by_the_gap_at_its_cue(scene, verdict_on):
    event = {"type": "cut_in", "car": "a", "distance": 30}
    verdict = verdict_on(scene("Cruises", 20, [{"s": 60, "speed": 10, "lane": 1}], [event]))
    assert verdict.conduct.cut_in_headway == pytest.approx(
        (30 - 2 - (20**2 / 16 - 10**2 / 12)) / 20, abs=0.11
    )


def test_a_car_that_brakes_within_the_assumptions_while_it_cuts_in_is_no_excuse(scene, verdict_on):
    events = [{"type": "cut_in", "car": "a", "time": 0}, brake(6, 1.0)]
    config = scene("Cruises", 8, [{"s": 18, "speed": 8, "lane": 1, "reacts": False}], events)
    assert verdict_on(config).conduct.braking == 6


def test_a_broken_assumption_excuses_only_a_failure_that_follows_it_soon(scene, verdict_on):
    def verdict(planner, s):
        cars = [{"s": 30, "speed": 20, "lane": 1}]
        events = [brake(9, 0.0 if planner == "Cruises" else 4.0)]
        return verdict_on(scene(planner, 20, cars, events, [obstacle(0, s)], **{"timing.duration": 16}))

    soon, late, before = verdict("Cruises", 150), verdict("Cruises", 280), verdict("Drifts", 900)
    assert soon.kind == late.kind == "runs into an obstacle in its lane"
    assert before.time < 4
    assert [soon.is_failure, late.is_failure, before.is_failure] == [False, True, True]
