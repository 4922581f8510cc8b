"""The compiled step: the same as the loop in Python, interruptible, and plain data."""

import copy
import pickle

import numpy as np
import pytest

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv
from planner import InputError, LanePredictor, Planner

NOISY = {"position_noise": 0.3, "speed_noise": 0.5, "latency": 0.2, "miss_probability": 0.1}
BUSY = {"obstacles.per_km": 6, "traffic": {"density": 20, "cut_ins": 10, "hard_brakes": 10, "waves": 2}}
HASTY = {"planner.path.lane_change_time": 1, "layout.ego.lane": 3, "traffic.vehicles": 0}


def drive(env, commands):
    rows = []
    for command in commands:
        observation, reward, terminated, truncated, info = env.step(command)
        rows.append(
            (np.asarray(observation).tobytes(), reward, info["planner_status"], env.traffic.cars.tobytes())
        )
        if terminated or truncated:
            break
    return rows, env.metrics()


def episode(env, seed=3):
    env.reset(seed=seed)
    return drive(env, np.random.default_rng(seed).integers(3, size=15))


@pytest.mark.parametrize("config", [{}, BUSY | {"perception": NOISY}, "curves"])
def test_listeners_and_plug_ins_run_the_same_kernels(config):
    listened = DrivingEnv(config)
    listened.tick_listeners.append(lambda tick: None)
    assert episode(DrivingEnv(config)) == episode(listened) == episode(DrivingEnv(config, planner=Planner))


def test_the_public_predictor_is_the_default_one():
    assert episode(DrivingEnv(BUSY)) == episode(DrivingEnv(BUSY, predictor=LanePredictor))


@pytest.mark.parametrize(
    ("solver", "factors"),
    [
        ("gtsam", "planner.path.factor_graph._Evaluator.__call__"),
        ("banded", "planner.refinement.bayes_tree.GaussNewton._linear_factors"),
    ],
)
def test_an_exception_inside_gtsam_reaches_the_caller(monkeypatch, solver, factors):
    def fail(*arguments):
        raise ZeroDivisionError("in a factor")

    config = HASTY | {"planner.path.solver": solver}
    env = DrivingEnv(config)
    env.reset(seed=0)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError, match="in a factor"):
        patch.setattr(factors, fail)
        env.step(Command.LEFT)
    assert episode(env) == episode(DrivingEnv(config))


def test_ctrl_c_is_never_lost(assert_ctrl_c_stops):
    """Nearly all the time goes to gtsam here, so that is where the signals land."""
    env = DrivingEnv(HASTY | {"planner.limits.max_acceleration": 0.2, "layout.ego.speed": 10})
    assert_ctrl_c_stops(lambda: [episode(env, seed) for seed in range(200)])


def test_no_plan_comes_of_a_qp_that_was_not_solved(monkeypatch):
    """OSQP fills the solution of an infeasible QP with 2143289344. That must change nothing."""
    calls = []

    def episodes(rubbish):
        def fail(qp):
            calls.append(rubbish)
            qp.move.array[:] = rubbish
            return False

        monkeypatch.setattr("planner.cycle.solve_qp", fail)
        env = DrivingEnv("roadworks")
        return [run_episode(env, load_agent("random"), seed) for seed in range(10)]

    assert episodes(2143289344.0) == episodes(0.0)
    assert calls, "no QP has reached OSQP: choose other episodes"


@pytest.mark.parametrize(
    "config",
    [
        BUSY | {"perception": NOISY},
        {"plugins.planner": "stock"},
        {"observation.highway_env": {"type": "Kinematics"}},
    ],
)
def test_a_snapshot_can_be_restored_again_and_again_and_elsewhere(config):
    env = DrivingEnv(config)
    env.reset(seed=1)
    drive(env, [0, 1, 2])
    snapshot, plan = env.snapshot(), env.plan
    future = drive(env, [0, 0, 2, 1, 1, 2])
    for target, stored in (
        (env, snapshot),
        (env, snapshot),
        (DrivingEnv(config), pickle.loads(pickle.dumps(snapshot))),
    ):
        target.restore(stored)
        assert target.time == 3
        assert target.plan.trajectory.tobytes() == plan.trajectory.tobytes()
        assert plan.forecast is None or target.plan.forecast.poses.tobytes() == plan.forecast.poses.tobytes()
        assert drive(target, [0, 0, 2, 1, 1, 2]) == future
        target.reset(seed=9)


def test_a_snapshot_brings_an_ended_episode_back_with_its_own_settings():
    env = DrivingEnv({"timing.duration": 2})
    env.reset(seed=0)
    snapshot = env.snapshot()
    future = drive(env, [1, 0])
    env.reset(options={"config": {"road.lanes": 2}})
    env.restore(snapshot)
    assert env.config.road.lanes == 4
    assert drive(env, [1, 0]) == future
    with pytest.raises(InputError, match=r"actions\.speed_commands"):
        DrivingEnv({"actions.speed_commands": True}).restore(snapshot)


def test_a_copy_does_not_share_its_state():
    env = DrivingEnv(BUSY)
    env.reset(seed=0)
    drive(env, [0, 1])
    env.snapshot()
    twin = copy.deepcopy(env)
    snapshot = twin.snapshot()
    future = drive(twin, [2, 2, 1])
    twin.restore(snapshot)
    assert drive(env, [2, 2, 1]) == future == drive(twin, [2, 2, 1])


def test_new_settings_start_with_the_next_episode_and_add_up():
    env = DrivingEnv()
    env.reset(seed=0)
    env.configure({"traffic": {"density": 30}})
    assert env.config.traffic.density == 8
    env.reset(options={"config": {"road.lanes": 3}})
    assert episode(env) == episode(DrivingEnv({"traffic.density": 30, "road.lanes": 3}))
    env.configure("curves")
    assert episode(env) == episode(DrivingEnv("curves"))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"actions.speed_commands": True}, "actions.speed_commands would change the action space"),
        ({"observation.highway_env": {"type": "Kinematics"}}, "observation.highway_env would change"),
        ({"traffic.densty": 3}, "traffic.densty"),
        ({"layout.ego.lane": 7}, "layout.ego.lane"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_at_once_and_leaves_no_trace(change, named):
    env = DrivingEnv()
    with pytest.raises(InputError, match=named):
        env.configure(change)
    assert episode(env) == episode(DrivingEnv())
