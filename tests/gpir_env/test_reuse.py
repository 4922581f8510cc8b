"""An env that has been used, restored, copied, shared among threads or entered again."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gpir_env import Command, DrivingEnv, load_config, make_vec, parallel_env
from gpir_env.ego.stock_planner import StockPlanner
from planner import InputError, LanePredictor, Planner, PlannerConfig

SHUFFLED = {"observation.highway_env": {"type": "Kinematics", "order": "shuffled"}}
LONG = {"timing.duration": 1000}


def ride(env, seed, steps=6):
    observations = [env.reset(seed=seed)[0]]
    for command in np.random.default_rng(seed).integers(3, size=steps):
        observations.append(env.step(command)[0])
    return np.array(observations).tobytes(), env.metrics()


@pytest.mark.parametrize("preset", ["obstacles", "off-ramp", "roadworks"])
@pytest.mark.parametrize("more", [{}, {"hardware": "ordinary", "perception.occlusion": True, **SHUFFLED}])
def test_after_a_reset_no_byte_shows_that_an_env_has_been_used(preset, more):
    used, new = DrivingEnv(more, preset=preset), DrivingEnv(more, preset=preset)
    ride(used, 1, steps=12)
    for env in (used, new):
        env.reset(seed=2)
    assert used.snapshot().state == new.snapshot().state
    assert ride(used, 3) == ride(new, 3)


def test_going_back_to_earlier_settings_gives_the_episodes_of_a_new_env():
    env = DrivingEnv("dense-v1")
    first, second = load_config("on-ramp"), load_config("roadworks")
    for seed, config in enumerate([first, second, first, first, second]):
        env.configure(config)
        assert ride(env, seed) == ride(DrivingEnv(config), seed)


def test_a_used_world_of_several_agents_starts_as_a_new_one():
    used, new = parallel_env("off-ramp", 3), parallel_env("off-ramp", 3)
    used.reset(seed=1)
    for _ in range(8):
        used.step(dict.fromkeys(used.agents, Command.RIGHT))
    for env in (used, new):
        env.reset(seed=2)
    assert all(used._episodes[name].dump() == new._episodes[name].dump() for name in new.agents)


def test_a_planner_that_has_been_reset_remembers_what_a_new_one_does():
    env = DrivingEnv("off-ramp")
    used, new = Planner(), Planner()
    env.reset(seed=0)
    first = env.scene
    for _ in range(5):
        env.step(Command.RIGHT)
        used.plan(env.scene)
    used.reset()
    assert used.plan(first).trajectory.tobytes() == new.plan(first).trajectory.tobytes()
    assert bytes(used._memory.cycle) == bytes(new._memory.cycle)


@pytest.mark.parametrize(
    "other",
    [
        {"planner": "stock"},
        {"config": {"plugins.planner": "stock"}},
        {"planner": Planner(PlannerConfig(speed={"time_headway": 2}))},
        {"predictor": LanePredictor(PlannerConfig())},
    ],
)
@pytest.mark.parametrize("own", [{}, {"planner": Planner()}])
def test_restore_refuses_another_planner(own, other):
    envs = DrivingEnv(**own), DrivingEnv(**other)
    for env in envs:
        env.reset(seed=0)
    for env, source in (envs, envs[::-1]):
        with pytest.raises(InputError, match="cannot change the planner"):
            env.restore(source.snapshot())


class Counting(StockPlanner):
    resets = 0

    def reset(self):
        self.resets += 1


def test_after_a_restore_the_next_episode_has_the_envs_own_planner_object():
    planner = Counting(15)
    env, other = DrivingEnv(planner=planner), DrivingEnv({"road.lanes": 2}, planner=Counting(15))
    expected = ride(other, 0, 2)
    env.restore(other.snapshot())
    assert ride(env, 0, 2) == expected
    assert planner.resets == 1


def together(work, *others):
    """Run `work` once, and each of `others` over and over meanwhile."""
    is_done = threading.Event()

    def repeat(job):
        while not is_done.wait(0.001):
            job()

    with ThreadPoolExecutor(len(others)) as pool:
        running = [pool.submit(repeat, job) for job in others]
        try:
            return work()
        finally:
            is_done.set()
            for future in running:
                future.result()


def test_threads_that_read_do_not_disturb_the_one_that_steps():
    env = DrivingEnv("dense-v1", render_mode="rgb_array")
    expected = ride(env, 0, 25)

    def read():
        return env.plan, env.scene, env.nearby, env.snapshot()

    def step_a_copy():
        for twin in (copy.deepcopy(env), pickle.loads(pickle.dumps(env))):
            assert twin.time.is_integer()
            twin.step(Command.KEEP)

    assert together(lambda: ride(env, 0, 25), read, env.render, step_a_copy) == expected


@pytest.mark.parametrize(
    ("make", "action", "outcome"),
    [
        (lambda: DrivingEnv(LONG), 1, lambda env: env.metrics()),
        (lambda: make_vec("gpir/Highway-v0", 3, 2, config=LONG), [1] * 3, lambda env: env.call("metrics")),
        (lambda: parallel_env(LONG), {"car_0": 1, "car_1": 1}, lambda env: env.metrics("car_1")),
    ],
    ids=["single", "batch", "several agents"],
)
def test_two_threads_that_step_take_turns(make, action, outcome):
    shared, alone = make(), make()
    for env, threads in ((shared, 2), (alone, 1)):
        env.reset(seed=0)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(env.step, [action] * 40))
    assert outcome(shared) == outcome(alone)


def test_a_member_of_a_batch_is_read_only_between_steps():
    envs = make_vec("gpir/Highway-v0", 4, 2, config={"timing.duration": 3})
    envs.reset(seed=0)
    times = []
    together(lambda: [envs.step([1] * 4) for _ in range(30)], lambda: times.append(envs.envs[3].scene.time))
    assert times and all(time.is_integer() for time in times)


@pytest.mark.parametrize("caller", ["listener", "predictor"])
def test_code_that_a_step_calls_may_read_and_copy_the_env_but_not_change_it(caller):
    default = LanePredictor(PlannerConfig())
    calls = []

    def meddle(argument):
        if not calls:
            calls.append((env.plan, env.scene, env.metrics(), copy.deepcopy(env)))
            for change in (lambda: env.step(1), env.reset, lambda: env.restore(start)):
                with pytest.raises(RuntimeError, match=r"was called during step\(\)"):
                    change()
        return default(argument) if caller == "predictor" else None

    env = DrivingEnv(predictor=meddle if caller == "predictor" else None)
    env.reset(seed=0)
    start = env.snapshot()
    if caller == "listener":
        env.tick_listeners.append(meddle)
    env.step(Command.KEEP)
    assert calls and env.time == 1
