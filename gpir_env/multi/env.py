"""The PettingZoo environment. Importing this module needs the extra `multi`."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np
from gymnasium.utils.seeding import np_random
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from gpir_env.config.scenario import ConfigSource, EnvConfig, load_config
from gpir_env.env import DrivingEnv, info_of
from gpir_env.observations.spaces import from_buffer
from gpir_env.state import make_step_space
from gpir_env.step.episode import Episode
from gpir_env.step.loop import NO_HOOKS, make_team, reset_compiled, step_compiled
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from gpir_env.vector.batch import check_count
from planner.core.errors import InputError
from planner.core.guard import Guard, Guarded, changes, reads
from planner.core.jit import load

if TYPE_CHECKING:
    from gpir_env.rendering import Viewer

MAX_AGENTS = 64


class ParallelDrivingEnv(Guarded, ParallelEnv):
    """Several agents, each with a planner of its own, and with the single env's spaces and reward."""

    metadata = {"name": "gpir_v0", "render_modes": ["human", "rgb_array"], "render_fps": 1}  # noqa: RUF012 (PettingZoo's)

    def __init__(self, scenario: ConfigSource, agents: int, render_mode: str | None = None) -> None:
        check_count("agents", agents, MAX_AGENTS)
        self._guard = Guard()
        self.config = config = load_config(scenario)
        _check_compiled(config)
        self._single = single = DrivingEnv(config, render_mode=render_mode)
        if not single._simulation.is_compiled:
            raise InputError(
                "observation.highway_env: several agents need one of the types that are compiled"
            )
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": single.metadata["render_fps"]}
        self.observation_names = single.observation_names
        self.possible_agents = [f"car_{index}" for index in range(agents)]
        self.agents: list[str] = []
        self.observation_spaces = {
            name: copy.deepcopy(single.observation_space) for name in self.possible_agents
        }
        self.action_spaces = {name: copy.deepcopy(single.action_space) for name in self.possible_agents}
        space: Any = gym.spaces.flatten_space(single.observation_space)
        low, high = (np.tile(bound, agents).astype(np.float32) for bound in (space.low, space.high))
        self.state_space = gym.spaces.Box(low, high)
        self._observed: list[str] = []

        self.traffic = ScenarioTraffic(config, int(agents))
        observation = single._simulation.episode.state.stock_observation
        self._episodes = {
            name: Episode(config, self.traffic, None, copy.deepcopy(observation))
            for name in self.possible_agents
        }
        self._rows = {name: row for row, name in enumerate(self.possible_agents)}
        self._team = make_team([episode.state for episode in self._episodes.values()], self.traffic.scenario)
        self._make_own()

    def _make_own(self) -> None:
        """What a copy does not inherit. With the original's generator, it would repeat the original's episodes."""
        self._rng: np.random.Generator | None = None
        self._space = make_step_space()
        self._viewer: Viewer | None = None
        self._step_team = load(step_compiled)

    def observation_space(self, agent: str) -> gym.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gym.Space[Any]:
        return self.action_spaces[agent]

    @changes
    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
        """Start an episode for all. PettingZoo passes options of its own, so only `config` is refused."""
        if options and "config" in options:
            raise InputError("options: the settings of a parallel env cannot change; make another")
        if seed is not None or self._rng is None:
            self._rng, _ = np_random(seed)
        for episode in self._episodes.values():
            episode.wipe()
        self.traffic.seed(self._rng)
        for episode in self._episodes.values():
            episode.prepare(self._rng)
        reset_compiled(self._team, self._space)
        self.agents = list(self.possible_agents)
        self._observed = list(self.agents)
        return self._observations(), self._infos()

    @changes
    def step(self, actions: Mapping[str, int]) -> tuple[dict[str, Any], ...]:
        if not self.agents:
            raise gym.error.ResetNeeded("no agent is driving: call reset() first")
        self._take_commands(actions)
        self._step_team(self._team, NO_HOOKS, self._space)
        self._observed = list(self.agents)
        results = {name: self._episodes[name].state.result for name in self.agents}
        transition = (
            self._observations(),
            {name: result.reward for name, result in results.items()},
            {name: result.terminated for name, result in results.items()},
            {name: result.truncated for name, result in results.items()},
            self._infos(),
        )
        self.agents = [
            name for name, result in results.items() if not (result.terminated or result.truncated)
        ]
        if self.render_mode == "human":
            self.render()
        return transition

    def _take_commands(self, actions: Mapping[str, int]) -> None:
        """An action for an agent whose episode has ended is passed over."""
        if not isinstance(actions, Mapping):
            raise InputError(f"actions must be a dict with a command for each agent, got {actions!r:.60}")
        if unknown := actions.keys() - self._rows.keys():
            raise InputError(
                f"actions: there is no agent {unknown.pop()!r:.60}; those driving are {', '.join(self.agents)}"
            )
        commands = self._team.commands.array
        for name in self.agents:
            if name not in actions:
                raise InputError(f"actions: {name} has no command")
            commands[self._rows[name]] = self._single._command(actions[name])

    def _observations(self) -> dict[str, Any]:
        space = self._single.observation_space
        return {
            name: from_buffer(space, self._episodes[name].state.observation.array) for name in self.agents
        }

    def _infos(self) -> dict[str, dict[str, Any]]:
        """Flat, since TorchRL and others make a tensor of each value."""
        infos = {}
        for name in self.agents:
            state = self._episodes[name].state
            info = info_of(state.result, state.mask.array.astype(np.int8))
            terms = {f"reward_{term}": value for term, value in info.pop("rewards").items()}
            parts = {f"cost_{part}": value for part, value in info.pop("costs").items()}
            infos[name] = info | terms | parts
        return infos

    @reads
    def state(self) -> NDArray[np.float32]:
        """For a centralised critic: the agents' latest observations in a row; zeros for those that had left."""
        self._check_started()
        rows = np.zeros(self.state_space.shape, np.float32).reshape(len(self.possible_agents), -1)
        for name in self._observed:
            rows[self._rows[name]] = self._episodes[name].state.observation.array
        return rows.ravel()

    def _check_started(self) -> None:
        if not self._observed:
            raise gym.error.ResetNeeded("there is no episode yet: call reset() first")

    @reads
    def metrics(self, agent: str) -> dict[str, float | int | bool]:
        """Figures of one agent's episode so far, as `DrivingEnv.metrics` has them."""
        if agent not in self._episodes:
            raise InputError(
                f"there is no agent {agent!r:.60}; choose from {', '.join(self.possible_agents)}"
            )
        return self._episodes[agent].metrics()

    @reads
    def render(self) -> NDArray[np.uint8] | None:
        """The view follows the first agent that is still driving. All the agents' cars are green."""
        if self.render_mode is None:
            gym.logger.warn("render() needs a mode: parallel_env(..., render_mode='rgb_array')")
            return None
        self._check_started()
        if self._viewer is None:
            from gpir_env.rendering import Viewer

            self._viewer = Viewer(self.config)
        name = (self.agents or self.possible_agents)[0]
        tick = self._episodes[name].tick
        order = np.arange(len(tick.cars))
        order[[0, self._rows[name]]] = self._rows[name], 0
        signals = np.zeros(len(order), int)
        signals[: len(self.traffic.indicators)] = self.traffic.indicators
        for agent in self.agents:
            signals[self._rows[agent]] = self._episodes[agent].state.behaviour.indicator
        tick = dataclasses.replace(tick, cars=tick.cars[order], indicators=tuple(signals[order].tolist()))
        frame = self._viewer.draw(tick, self.traffic, egos=len(self.possible_agents))
        if self.render_mode == "rgb_array":
            return frame
        self._viewer.show(frame, self.config.timing.policy_hz)
        return None

    @reads
    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()

    def _kept(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("_space", "_viewer", "_step_team", "_rng")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._make_own()


def _check_compiled(config: EnvConfig) -> None:
    if config.task is not None or config.traffic.engine != "compiled":
        raise InputError(
            "several agents need the compiled engine: not a task, a recording or traffic.engine: stock"
        )
    if config.plugins != EnvConfig().plugins:
        raise InputError("plugins: several agents drive with the built-in planner and predictor only")
