"""A recording inside the compiled step: snapshots, threads, and a road that is swapped on the way."""

import pickle

import numpy as np
import pytest

import gpir_env
from gpir_env import Command, DrivingEnv
from planner import InputError
from tests.gpir_env.traffic.recorded.writer import WIDTH, car, problem, scenario, strip, two_lanes

TRAFFIC = scenario(
    two_lanes(), car(10, 60, 0, 9, range(101)), car(11, 120, -WIDTH, 12, range(15, 60)), problem()
)
COMMANDS = [Command.RIGHT, *[Command.KEEP] * 4, Command.LEFT, *[Command.KEEP] * 3]


def replay(file, **settings):
    env = DrivingEnv({"recording.file": str(file), **settings}, preset="replay")
    env.reset(seed=0)
    return env


def drive(env, commands):
    return np.array([env.step(command)[0] for command in commands])


@pytest.mark.parametrize("reacting", [False, True])
def test_a_snapshot_after_a_lane_change_goes_on_alike_in_an_env_that_never_made_it(save, reacting):
    file = save(TRAFFIC)
    env = replay(file, **{"recording.reacting": reacting})
    first_road = env.scene.road
    drive(env, COMMANDS[:5])
    assert env.scene.road is not first_road
    snapshot = env.snapshot()
    assert isinstance(snapshot.state, bytes)
    copy = pickle.loads(pickle.dumps(env))
    expected = drive(env, COMMANDS[5:])
    file.touch()  # so that it is read, and its roads are fitted, afresh
    other = replay(file, **{"recording.reacting": reacting})
    other.restore(snapshot)
    assert (drive(other, COMMANDS[5:]) == expected).all()
    assert (drive(copy, COMMANDS[5:]) == expected).all()


def test_a_snapshot_of_a_file_that_has_changed_is_refused(save):
    file = save(TRAFFIC)
    snapshot = replay(file).snapshot()
    file.write_text(scenario(two_lanes(), problem()))
    with pytest.raises(InputError, match="has changed since the snapshot"):
        replay(file).restore(snapshot)


def test_threads_drive_a_recording_as_one_env_does(save):
    file = save(TRAFFIC)
    envs = gpir_env.make_vec("gpir/Replay-v0", num_envs=4, num_threads=2, config=str(file))
    envs.reset(seed=0)
    seen = np.array([envs.step(np.full(4, command))[0] for command in COMMANDS])
    envs.close()
    assert (seen == drive(replay(file), COMMANDS)[:, None]).all()


def test_on_a_ring_the_car_ahead_is_seen_across_the_seam(save):
    halves = [np.linspace(start, start + np.pi, 100) for start in (0, np.pi)]
    first, second = (np.c_[np.sin(angle), 1 - np.cos(angle)] * 30 for angle in halves)
    ring = strip(1, first, successors=[2]) + strip(2, second, successors=[1])
    arrives_late = car(10, *first[10], 0, range(100, 600), heading=halves[0][10])
    env = replay(save(scenario(ring, arrives_late, problem(*first[30], 6, halves[0][30]))))
    for _ in range(40):
        env.step(Command.KEEP)
        if env.lane_state.s > 170:
            assert 0 < env.nearby["ahead"][0] < 30
    assert not env.metrics()["crashed"]
    assert env.metrics()["distance"] == pytest.approx(60 * np.pi - 19 - 7, abs=3)
