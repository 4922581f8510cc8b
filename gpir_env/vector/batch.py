"""The batch under both vector interfaces, Gymnasium's and stable-baselines3's."""

import contextlib
import functools
import operator
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent import futures
from numbers import Integral
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.vector.utils import concatenate, create_empty_array
from numpy.typing import NDArray

from gpir_env.config.scenario import ConfigSource
from gpir_env.env import DrivingEnv
from gpir_env.observations.spaces import from_buffer
from gpir_env.state import StepResult, StepSpace, make_step_space
from gpir_env.step.loop import NO_HOOKS
from gpir_env.vector.kernels import Job, Member, Outputs, Turn, Worker, cut_short, publish, step_members
from gpir_env.vector.wrappers import Wrap, wrap, wrapped_observation, wrapped_reward
from planner.core.errors import InputError
from planner.core.guard import Guard, changes, reads
from planner.core.jit import load
from planner.core.records import Callback, Table, copied, references, zeros

MAX_ENVS = 16_384
MAX_THREADS = 256
_NO_LIMIT = 10**18  # of an episode's steps
_SETUP = operator.attrgetter(
    "_simulation", "_next_simulation", "_is_running", "render_mode", "tick_listeners"
)
"""All that decides whether an env can be stepped without Python, and where its state is."""


class Ending(NamedTuple):
    """The last observation and info of an episode that has been reset in the same step."""

    observation: Any
    info: dict[str, Any]


class Transition(NamedTuple):
    """What a step gives. `steps` and `present` have the fields of `StepResult`."""

    observations: Any
    steps: Table
    present: Table
    masks: NDArray[np.bool_]
    endings: dict[int, Ending]


def available_cores() -> int:
    """The cores on which this process may run."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def make_batch(
    num_envs: int,
    num_threads: int | None,
    max_episode_steps: int | None = None,
    wrappers: Sequence[Wrap] = (),
    **arguments: Any,
) -> "Batch":
    """So many `DrivingEnv(**arguments)`. The `wrappers` may change only rewards and observations."""
    check_batch(num_envs, num_threads, arguments.get("planner"))
    if max_episode_steps is not None:
        check_count("max_episode_steps", max_episode_steps, _NO_LIMIT)
    first = DrivingEnv(**arguments)
    _check_memory(first, num_envs)
    arguments["config"] = first.config
    envs = [first, *(DrivingEnv(**arguments) for _ in range(num_envs - 1))]
    wrapped = [wrap(env, wrappers) for env in envs] if wrappers else []
    return Batch(envs, num_threads or available_cores(), max_episode_steps or _NO_LIMIT, wrapped)


def check_batch(num_envs: int, num_threads: int | None, planner: object) -> None:
    check_count("num_envs", num_envs, MAX_ENVS)
    if num_threads is not None:
        check_count("num_threads", num_threads, MAX_THREADS)
    if num_envs > 1 and hasattr(planner, "plan") and not isinstance(planner, type):
        raise InputError(
            "planner: one object cannot drive several envs; give its class, or a function that makes one"
        )


def check_count(name: str, count: object, most: int) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= int(count) <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, got {count!r:.60}")


def _check_memory(env: DrivingEnv, count: int) -> None:
    simulation = env._simulation
    needed = count * len(simulation.episode.dump()) if simulation.is_compiled else 0
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed > installed:
        raise InputError(
            f"num_envs: {count:,} such envs need {needed / 1e9:.0f} GB, the machine has {installed / 1e9:.0f}"
        )


class Batch:
    """Steps envs with the same spaces together. Each gives just what it would give alone.

    While all of them are compiled, a step is one call on each thread. Otherwise they are stepped in turn.
    """

    def __init__(
        self,
        envs: Sequence[DrivingEnv],
        threads: int,
        most_steps: int,
        wrapped: Sequence[gym.Env[Any, Any]] = (),
    ) -> None:
        self.envs = list(envs)
        self.wrapped = list(wrapped)
        """Each env in its wrappers, if there are any. They are applied after the step, on the caller's thread."""
        self._guard = Guard()
        for env in self.envs:
            env._guard = self._guard
        self.threads = min(threads, len(envs))
        self.before_restart: Callable[[int], int | None] | None = None
        """Is called with an env's index at its episode's end, on any thread. It returns the next seed, or None."""
        first = self.envs[0]
        self.observation_space = (self.wrapped or self.envs)[0].observation_space
        self.action_space = first.action_space
        self._commands = len(first._simulation.commands)
        self._members = [Member() for _ in envs]
        outputs = Outputs(
            steps=zeros(StepResult, len(envs)),
            present=zeros(StepResult, len(envs)),
            observations=zeros(np.float32, len(envs) * _buffer_size(first)),
            masks=zeros(bool, len(envs) * self._commands),
        )
        self.present = list(outputs.present)
        """Each env's latest result, which the next step overwrites."""
        members = references(Member, self._members)
        self._job = Job(
            members=members,
            commands=zeros(int, len(envs)),
            hooks=NO_HOOKS,
            outputs=outputs,
            next_member=zeros(int, 1),
            most_steps=most_steps,
        )
        self._workers = [self._make_worker() for _ in range(self.threads)]
        self._pool: futures.ThreadPoolExecutor | None = None
        self._pool_owner = 0
        self._python_lock = threading.Lock()  # users' code and highway-env are not made for threads
        self._endings: dict[int, Ending] = {}
        self._observed: list[Any] = [None] * len(envs)
        self._compiled_setups: list[tuple[Any, ...]] = []
        if first._simulation.is_compiled:
            load(step_members)

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            Batch,
            (self.envs, self.threads, self._job.most_steps, self.wrapped),
            {"before_restart": self.before_restart, "_observed": self._observed},
        )

    @reads
    def configure(self, config: ConfigSource, indices: Iterable[int] | None = None) -> None:
        """`DrivingEnv.configure` for some envs, or all. If any refuses, none changes."""
        chosen = (
            self.envs if indices is None else [self.envs[index] for index in self.checked_indices(indices)]
        )
        with contextlib.ExitStack() as undo:
            for env in chosen:
                undo.callback(setattr, env, "_next_simulation", env._next_simulation)
                env.configure(config)
            undo.pop_all()

    def checked_indices(self, indices: Iterable[int] | int) -> list[int]:
        listed = list(indices) if isinstance(indices, Iterable) else [indices]
        for index in listed:
            if isinstance(index, bool) or not isinstance(index, Integral) or not 0 <= index < len(self.envs):
                raise InputError(
                    f"indices must be whole numbers from 0 to {len(self.envs) - 1}, got {index!r:.60}"
                )
        return listed

    @changes
    def reset(self, seeds: Sequence[int | None], indices: Sequence[int]) -> Transition:
        """Start new episodes in some envs, each from its own of `seeds`."""
        self._endings = {}
        shares = [indices[first :: self.threads] for first in range(self.threads)]

        def reset_share(worker: int, share: Sequence[int]) -> None:
            for index in share:
                self.envs[index]._begin(seeds[index], self._workers[worker].space)

        if all(map(_is_compiled, self.envs)):
            self._on_all_threads(lambda worker: reset_share(worker, shares[worker]))
        else:
            reset_share(0, indices)
        for index in indices:
            self._observed[index] = self._observe(index)
        for index, env in enumerate(self.envs):
            publish(self._job.outputs, index, env._episode.state)
        return self._transition(self._observations())

    @changes
    def step(self, actions: Any, resets_at_once: bool) -> Transition:
        """One step of every env. One whose episode has ended is reset instead, unless that was done at once."""
        job = self._job
        job.commands.array[:] = self._checked_commands(actions)
        job.resets_at_once = resets_at_once and not self.wrapped  # a wrapper must see the episode's end
        self._endings = {}
        is_compiled = self._enlist_members()
        if is_compiled:
            job.next_member.array[0] = 0
            self._on_all_threads(self._step_share)
            if not self.wrapped:
                return self._transition(self._compiled_observations())
        job.resets_at_once = resets_at_once
        for index in range(len(self.envs)):
            observation = (
                self.envs[index]._simulation.observe() if is_compiled else self._step_in_python(index)
            )
            self._finish_in_python(index, observation)
        return self._transition(self._observations())

    def has_ended(self, index: int) -> bool:
        result = self.envs[index]._episode.state.result
        return result.terminated or result.truncated

    @reads
    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None
        for env in self.wrapped or self.envs:
            env.close()

    def _checked_commands(self, actions: Any) -> NDArray[np.integer]:
        commands = np.asarray(actions)
        if commands.shape != (len(self.envs),):
            raise InputError(
                f"actions must have the shape ({len(self.envs)},), one for each env, got {commands.shape}"
            )
        if commands.dtype.kind not in "iu" or commands.min() < 0 or commands.max() >= self._commands:
            return np.array([self.envs[0]._command(action) for action in commands.tolist()])
        return commands

    def _enlist_members(self) -> bool:
        """Point the job at each env's present state, which a user may have replaced. False if any needs Python.

        The other threads wait for this, so the usual case, in which nothing has changed, is found quickly.
        """
        setups = list(map(_SETUP, self.envs))
        if setups == self._compiled_setups:
            return True
        is_compiled = True
        for env, member in zip(self.envs, self._members, strict=True):
            member.team = env._episode.team
            is_compiled = is_compiled and _is_compiled(env)
        self._compiled_setups = [(*setup[:-1], []) for setup in setups] if is_compiled else []
        return is_compiled

    def _step_share(self, worker: int) -> None:
        try:
            step_members(self._job, self._workers[worker])
        except BaseException:
            self._job.next_member.array[0] = len(self.envs)  # the other threads need not go on
            raise

    def _on_all_threads(self, work: Callable[[int], None]) -> None:
        """The caller's thread is worker 0. Whatever happens, the others have stopped when this returns."""
        if self.threads > 1 and (
            self._pool is None or self._pool_owner != os.getpid()
        ):  # threads do not fork
            self._pool = futures.ThreadPoolExecutor(self.threads - 1, "gpir")
            self._pool_owner = os.getpid()
        pool = self._pool
        running = (
            [pool.submit(self._work_for_caller, work, worker) for worker in range(1, self.threads)]
            if pool
            else []
        )
        try:
            work(0)
            for future in running:
                future.result()
        except BaseException:
            futures.wait(running)
            raise

    def _work_for_caller(self, work: Callable[[int], None], worker: int) -> None:
        self._guard.workers.add(threading.get_ident())
        try:
            work(worker)
        finally:
            self._guard.workers.remove(threading.get_ident())

    def _make_worker(self) -> Worker:
        space = make_step_space()
        restart = functools.partial(self._restart_turn, space)
        return Worker(space=space, turn=Turn(), restart=Callback(restart, Turn))

    def _restart_turn(self, space: StepSpace, turn: Turn) -> bool:
        env = self.envs[turn.member]
        self._restart(turn.member, env._simulation.observe(), space)
        self._observed[turn.member] = env._simulation.observe()
        member = self._members[turn.member]
        if member.team is not env._episode.team:
            member.team = env._episode.team
            self._compiled_setups = []  # or a restore to the last setup would go unnoticed
        return True

    def _restart(self, index: int, last_observation: Any, space: StepSpace | None = None) -> None:
        env = self.envs[index]
        if self._job.resets_at_once:
            self._endings[index] = Ending(last_observation, env._info())
        with self._python_lock:
            seed = None if self.before_restart is None else self.before_restart(index)
        with contextlib.nullcontext() if env._next_simulation.is_compiled else self._python_lock:
            env._begin(seed, space)

    def _step_in_python(self, index: int) -> Any:
        """Step an env, or reset it if it has ended, and return its own observation."""
        env = self.envs[index]
        if self.has_ended(index):
            self._restart(index, self._observed[index])
            observation = env._simulation.observe()
        else:
            observation = env._step(self._job.commands[index])[0]
            cut_short(env._episode.state, self._job.most_steps)
        self._job.outputs.steps[index] = env._episode.state.result
        return observation

    def _finish_in_python(self, index: int, observation: Any) -> None:
        """Apply the wrappers to a step, and reset the env if that is due."""
        env = self.envs[index]
        if self.wrapped:
            observation = wrapped_observation(self.wrapped[index], observation)
            if env._episode.state.clock.steps > 0:  # or else this step was a reset
                step = self._job.outputs.steps[index]
                step.reward = wrapped_reward(self.wrapped[index], step.reward)
        if self._job.resets_at_once and self.has_ended(index):
            self._restart(index, observation, self._workers[0].space)
            observation = self._observe(index)
        self._observed[index] = observation
        publish(self._job.outputs, index, env._episode.state)

    def _observe(self, index: int) -> Any:
        observation = self.envs[index]._simulation.observe()
        return wrapped_observation(self.wrapped[index], observation) if self.wrapped else observation

    def _transition(self, observations: Any) -> Transition:
        outputs = self._job.outputs
        masks = outputs.masks.array.reshape(len(self.envs), -1).copy()
        steps = copied(outputs.steps.array)
        return Transition(observations, steps, copied(outputs.present.array), masks, self._endings)

    def _observations(self) -> Any:
        space = self.observation_space
        in_python = [index for index, env in enumerate(self.envs) if env._simulation.observer is not None]
        if self.wrapped or len(in_python) == len(self.envs):
            out: Any = create_empty_array(space, len(self.envs))
            return concatenate(space, self._observed, out)
        observations = self._compiled_observations()
        for index in in_python:
            observations[index] = self._observed[index]
        return observations

    def _compiled_observations(self) -> Any:
        return from_buffer(
            self.observation_space, self._job.outputs.observations.array.reshape(len(self.envs), -1)
        )


def _buffer_size(env: DrivingEnv) -> int:
    """The most values that kernels write for one observation, also after a change of the settings."""
    space = env.observation_space
    return gym.spaces.flatdim(space) if space.shape or env.config.observation.vehicles else 0


def _is_compiled(env: DrivingEnv) -> bool:
    """Whether neither its steps nor its next reset need Python."""
    return env._simulation.is_compiled and env._next_simulation.is_compiled and not env._listeners()
