"""The planner is told what the car, the clocks and the sensor can really do."""

import pytest

from gpir_env import Command, DrivingEnv
from planner import InputError, Planner

BRAKING_LEADER = {
    "ego": {"lane": 0, "speed": 28},
    "cars": [{"name": "leader", "lane": 0, "s": 45, "speed": 28}],
    "events": [{"time": 15, "type": "brake", "car": "leader", "deceleration": 6}],
}
STANDING_CAR = {"ego": {"lane": 0, "speed": 10}, "cars": [{"lane": 0, "s": 330, "speed": 0}]}


@pytest.mark.parametrize(
    ("layout", "limits"),
    [
        (BRAKING_LEADER, {"tracker.max_deceleration": 3}),
        (BRAKING_LEADER, {"timing.planner_hz": 1}),
        (STANDING_CAR, {"perception.range": 40}),
    ],
)
def test_the_ego_stops_in_time_with_weak_brakes_a_slow_cycle_or_a_short_sight(layout, limits):
    no_way_round = {"road.lanes": 1, "actions.speed_commands": True}
    env = DrivingEnv({"traffic.vehicles": 0, "timing.duration": 30, "layout": layout} | no_way_round | limits)
    env.reset(seed=0)
    while not any(env.step(Command.KEEP)[2:4]):
        pass
    assert not env.metrics()["crashed"]
    assert env.lane_state.speed < 1


def test_a_plug_in_is_made_with_the_true_limits_and_a_ready_planner_with_others_is_refused():
    config = {
        "tracker": {"max_deceleration": 3, "max_acceleration": 1, "max_steering": 0.2},
        "timing.planner_hz": 1,
    }
    given = []
    DrivingEnv(config, planner=lambda settings: given.append(settings) or Planner(settings))
    limits = given[0].limits
    assert (limits.emergency_deceleration, limits.max_deceleration, limits.max_acceleration) == (3, 3, 1)
    assert limits.max_curvature == pytest.approx(0.04, abs=0.001)
    assert given[0].safety.reaction_time == 1
    with pytest.raises(InputError, match=r"limits\.max_acceleration = 2.*allow 1"):
        DrivingEnv(config, planner=Planner())
