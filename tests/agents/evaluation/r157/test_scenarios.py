import numpy as np
import pytest

from agents.drivers import load_agent
from agents.evaluation.r157.grids import KMH, LANE_WIDTH, Braking, CutIn, CutOut, cases_of
from agents.evaluation.r157.references import Reference, collides
from agents.evaluation.r157.scenarios import kept_gap, settings_of
from agents.rollouts.episodes import run_episode
from gpir_env import DrivingEnv, load_config
from planner import WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS, Plan

GRID_OF = {CutIn: "cut-in", CutOut: "cut-out", Braking: "braking"}
GAP = 30.0


class Cruises:
    """It notes which cars it is told of."""

    def reset(self):
        self.seen = {}

    def plan(self, scene):
        self.seen[round(scene.time, 1)] = set(scene.agents["id"].tolist())
        trajectory = np.zeros(WAYPOINTS, WAYPOINT)
        trajectory["t"] = WAYPOINT_PERIOD * np.arange(WAYPOINTS)
        trajectory["speed"] = scene.ego.speed
        trajectory["x"] = scene.ego.x + scene.ego.speed * trajectory["t"]
        trajectory["y"] = scene.ego.y
        return Plan(trajectory, scene.target_lane)


class NeverBrakes(Reference):
    def following_gap(self, speed):
        return GAP

    def braking(self, case, ego, acceleration, cars):
        return 0.0


def drive(case):
    ticks = []
    planner = Cruises()
    with DrivingEnv(
        load_config(f"r157/{GRID_OF[type(case)]}", settings_of(case, GAP)), planner=planner
    ) as env:
        env.tick_listeners.append(ticks.append)
        return run_episode(env, load_agent("keep"), 0), ticks, planner


@pytest.mark.parametrize(
    "case",
    [
        CutIn(60, 10, 50, 1.7),
        CutIn(20, 10, 9, 0.4),
        CutIn(70, 40, 5, 0.0),
        CutOut(10, 7, 2.9),
        CutOut(50, 12, 0.5),
        Braking(80, 0.95),
    ],
)
def test_the_envs_cars_move_as_the_case_says(case):
    _, ticks, _ = drive(case)
    began = case.start if isinstance(case, CutIn) else -2.0
    speed = case.ego_kmh * KMH
    compared = [tick for tick in ticks if tick.time + began >= case.start and not tick.crashed]
    assert len(compared) > 30
    for tick in compared:
        for body, car in zip(tick.cars[1:], case.cars(tick.time + began, GAP), strict=True):
            assert body["x"] + speed * began == pytest.approx(car.x, abs=0.3)
            is_wreck = car.heading and not car.speed  # which the impact has shoved aside
            assert body["y"] + LANE_WIDTH == pytest.approx(car.y, abs=0.5 if is_wreck else 0.02)


def test_the_env_and_the_reference_simulation_agree_on_which_cut_ins_hit_a_car_that_never_brakes():
    cases = [case for case in cases_of("cut-in") if case.gap_m < 20][:25]
    expected = [collides(NeverBrakes(), case) for case in cases]
    assert [drive(case)[0]["crashed"] for case in cases] == expected
    assert 5 < sum(expected) < 20


def test_the_standing_car_is_hidden_until_the_leader_moves_aside():
    seen = drive(CutOut(60, 52, 1.5))[2].seen
    assert seen[0.0] == seen[2.0] == {1}
    assert seen[3.4] == {1, 2}


def test_a_planner_starts_at_the_gap_that_it_keeps():
    speed = 20.0
    config = load_config("r157/braking", {"plugins.planner": "stock"})
    # highway-env's IDM: 10 m between the centres and 1.5 s, with an exponent of 4 on the wished speed.
    settled = (10 + 1.5 * speed) / np.sqrt(1 - (speed / (speed + 3)) ** 4) - 4.3
    assert kept_gap(config, speed) == pytest.approx(settled, rel=0.05)
