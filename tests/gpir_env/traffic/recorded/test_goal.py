"""`gpir/Replay-v1`: the planning problem's goal, with commonroad-io as the judge."""

import gymnasium as gym
import numpy as np
import pytest

from agents.rollouts.episodes import outcome
from gpir_env import Command
from tests.gpir_env.traffic.recorded.writer import (
    WIDTH,
    car,
    corner,
    goal,
    parked,
    patch,
    point,
    problem,
    scenario,
    straight,
    strip,
    tag,
    two_lanes,
)


def ride(path, name="gpir/Replay-v1", follows_route=True):
    """The env at the end of an episode, and rows of time, x, y, heading and speed."""
    env = gym.make(name, config=path).unwrapped
    poses = []
    env.tick_listeners.append(lambda tick: poses.append((tick.time, *tick.cars[0].item()[:4])))
    observation, _ = env.reset(seed=0)
    is_over = False
    while not is_over:
        side = np.sign(observation[env.observation_names.index("route_side")]) * follows_route
        observation, _, terminated, truncated, _ = env.step(Command(1 - int(side)))
        is_over = terminated or truncated
    assert terminated == (env.metrics()["is_success"] or env.metrics()["crashed"]) or name.endswith("v0")
    return env, np.array(poses)


def is_reached(path, poses):
    """commonroad-io's verdict."""
    from commonroad.common.file_reader import CommonRoadFileReader
    from commonroad.scenario.state import CustomState

    wanted = CommonRoadFileReader(str(path)).open()[1].planning_problem_dict[900].goal
    for step in range(int(poses[-1, 0] * 10 + 1e-6) + 1):
        x, y, heading, speed = (np.interp(step / 10, poses[:, 0], column) for column in poses.T[1:])
        state = CustomState(time_step=step, position=np.array([x, y]), orientation=heading, velocity=speed)
        if wanted.is_reached(state):
            return True
    return False


@pytest.fixture
def file_of(save):
    return lambda *parts: save(scenario(tag("scenarioTags"), *parts, benchmarkID="ZAM_Test-1_1_T-1"))


GOALS = {
    "only a time": (goal(steps=(33, 33)), "success"),
    "wait for its time": (goal(patch(60, 0), (99, 100)), "success"),
    "with a speed": (goal(patch(120, 0), (70, 80), velocity=(14, 17)), "success"),
    "a circle's rim": (goal(tag("circle", tag("radius", 2), point(70, 1.5, "center"))), "success"),
    "the second state": (goal(patch(290, 0), (1, 20)) + goal(patch(70, 0), (60, 61)), "success"),
    "headings across ±π": (goal(patch(60, 0), orientation=(6.0, 6.28)), "wrong heading in the goal"),
    "too far": (goal(patch(200, 0), (20, 30)), "goal not reached in time"),
    "too near": (goal(patch(22, 0, 4), (40, 41)), "in the goal too early"),
    "too fast": (goal(patch(40, 0), (1, 40), velocity=(25, 30)), "wrong speed in the goal"),
    "none": ("", "the file gives no goal"),
}


@pytest.mark.parametrize("name", GOALS)
def test_success_is_what_commonroad_io_says_and_a_miss_has_its_cause(file_of, name):
    goals, expected = GOALS[name]
    path = file_of(straight(1, 0), car(10, 280, 0, 1, range(21)), problem(goals=goals))
    env, poses = ride(path)
    assert outcome(env.metrics()) == expected
    assert env.metrics()["is_success"] == is_reached(path, poses)
    assert (env.metrics()["reward_progress"] > 20) == (expected == "success")


def test_v0_still_ends_with_the_recording_and_ignores_the_goal(file_of):
    path = file_of(two_lanes(), car(10, 280, 0, 1, range(21)), problem(goals=goal(2, (40, 50))))
    env, _ = ride(path, "gpir/Replay-v0")
    assert (env.time, env.lane_state.lane, env.metrics()["is_success"]) == (2, 0, True)
    assert env.metrics()["reward_progress"] < 2


def fork():
    """Three lanes up to x = 100. Only the right one turns off, to lanelet 6."""
    angle = np.linspace(0, np.pi / 2, 20)
    turn = np.column_stack([100 + 12 * np.sin(angle), 12 * np.cos(angle) - 12 - 2 * WIDTH])

    def beside(side, key):
        return tag(f"adjacent{side}", ref=key, drivingDir="same")

    return (
        straight(1, 0, beside("Right", 2), end=100, successors=[4])
        + straight(2, -WIDTH, beside("Left", 1), beside("Right", 3), end=100)
        + straight(3, -2 * WIDTH, beside("Left", 2), end=100, successors=[5])
        + straight(4, 0, start=100)
        + strip(5, turn, successors=[6])
        + strip(6, [turn[-1], (112, -100)])
    )


@pytest.mark.parametrize("follows_route", [True, False])
def test_route_side_leads_over_two_lanes_to_the_turn(file_of, follows_route):
    env, poses = ride(file_of(fork(), problem(x=5, goals=goal(6, (1, 200)))), follows_route=follows_route)
    assert env.metrics()["is_success"] == follows_route
    assert env.metrics()["lane_changes_done"] == 2 * follows_route
    env.reset(seed=0)
    assert (env.lane_state.lane, env.traffic.route_lane, env.traffic.cars[0]["x"]) == (0, 1, poses[0, 1])


def test_the_route_passes_a_parked_car_in_the_oncoming_lane(file_of):
    oncoming = straight(2, WIDTH, start=300, end=0)
    env, poses = ride(file_of(straight(1, 0), oncoming, parked(7, 70, 0), problem(goals=goal(patch(140, 0)))))
    assert env.metrics()["is_success"]
    assert poses[:, 2].max() > 2


@pytest.mark.parametrize(("radius", "turn"), [(3.5, -1), (5, 1)])
def test_the_ego_takes_a_tight_corner_without_leaving_the_lanelets(file_of, radius, turn):
    env, _ = ride(
        file_of(corner(radius, turn), problem(goals=goal(patch(50 + radius, 30 * turn, 4, 10), (1, 200))))
    )
    assert outcome(env.metrics()) == "success"
    assert env.metrics()["status_emergency_stop"] == 0


def test_a_frame_shows_the_goal_where_it_is(file_of):
    env = gym.make(
        "gpir/Replay-v1",
        config=file_of(two_lanes(), problem(goals=goal(patch(60, -WIDTH)))),
        render_mode="rgb_array",
    )
    env.reset(seed=0)
    frame = env.render()[30:].astype(int)
    ego = np.argwhere((frame == (80, 220, 120)).all(axis=-1)).mean(axis=0)
    violet = np.argwhere((frame[..., 2] > frame[..., 0] + 15) & (frame[..., 0] > frame[..., 1] + 8))
    assert (violet.mean(axis=0) - ego) / 7 == pytest.approx([WIDTH, 40], abs=0.4)
