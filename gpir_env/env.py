"""The Gymnasium environment."""

import copy
import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec
from numpy.typing import NDArray

from gpir_env.compatibility import HighwayEnvCompatibility
from gpir_env.config.scenario import ConfigSource, EnvConfig, load_config
from gpir_env.config.validation import as_json
from gpir_env.ego.commands import Command, LaneState
from gpir_env.ego.plugins import PlannerSource, PredictorSource, planner_identity
from gpir_env.ego.sensors import seed_perception
from gpir_env.metrics.lane_offsets import on_lane_graph, on_road
from gpir_env.observations.flat import feature_names
from gpir_env.observations.vehicles import VEHICLE_FEATURES
from gpir_env.reward import Costs
from gpir_env.state import StepResult, StepSpace
from gpir_env.step.episode import Episode, Listener, Tick
from gpir_env.step.simulation import Simulation
from gpir_env.traffic.protocol import Traffic
from gpir_env.traffic.synthetic.redraw import redraw_hidden
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from planner.core.errors import InputError
from planner.core.guard import Guard, Guarded, changes, reads
from planner.core.records import Floats, Table
from planner.datatypes.plan import Plan
from planner.datatypes.scene import Scene
from planner.datatypes.status import Reason

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.rendering import Viewer

_MOST_RECENT = 4


@dataclass(frozen=True, slots=True)
class Snapshot:
    """One moment of an episode, for `DrivingEnv.restore`."""

    config: EnvConfig
    planner: tuple[str, str]
    """The names of the planner and the predictor that drove."""
    state: bytes | Simulation
    """Plain data on the compiled engine; elsewhere a copy of the live objects."""


class DrivingEnv(HighwayEnvCompatibility, Guarded, gym.Env[Any, Any]):
    """The agent gives lane commands, and a trajectory planner drives.

    `config` is a dict laid over `preset`, a preset's name, a scenario's file, or an `EnvConfig`.
    `planner` and `predictor` take objects, and otherwise do what the config's `plugins` section does.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 1}  # noqa: RUF012 (Gymnasium's)

    def __init__(
        self,
        config: ConfigSource = None,
        *,
        preset: str = "highway",
        render_mode: str | None = None,
        planner: PlannerSource | None = None,
        predictor: PredictorSource | None = None,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"render_mode: should be 'human', 'rgb_array' or None, got {render_mode!r}")
        self._guard = Guard()
        self.render_mode = render_mode
        self.tick_listeners: list[Listener] = []
        """Each is called with the first tick of an episode and after every later one. A copy has none."""
        self._plugins = planner, predictor
        self._preset = preset
        self._spec: EnvSpec | None = None
        self._viewer: Viewer | None = None
        self._is_copy = False
        self._is_running = False
        self._simulation: Simulation = Simulation(load_config(config, preset=preset), planner, predictor)
        self._use(self._simulation)
        self._next_simulation = self._simulation
        self._recent: list[tuple[EnvConfig, Simulation]] = []
        """What `configure` has made of the last `EnvConfig`s. Making one anew takes as long as 20 steps."""
        self.action_space = self._simulation.action_space
        self.observation_space = self._simulation.observation_space

    @changes
    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Start an episode. The one option is `config`, which does what `configure` does."""
        if options:
            self.configure(config_option(options))
        self._begin(seed)
        return self._simulation.observe(), self._info()

    def _begin(self, seed: int | None, space: StepSpace | None = None) -> None:
        super().reset(seed=seed)
        self._is_running = False
        if self._next_simulation is not self._simulation:
            self._use(self._next_simulation)
        self._simulation.reset(self.np_random, space)
        self._is_running = True
        for listener in self._listeners():
            listener(self._simulation.episode.tick)

    @changes
    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        return self._step(action)

    def _step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        episode = self._episode
        result = episode.state.result
        if result.terminated or result.truncated:
            raise gym.error.ResetNeeded("the episode has ended: call reset() before the next step()")
        episode.step(self._command(action), self._listeners())
        return self._simulation.observe(), result.reward, result.terminated, result.truncated, self._info()

    @reads
    def configure(self, config: ConfigSource) -> None:
        """Change the settings from the next reset on. A change of the spaces is refused at once.

        A dict is laid over the settings so far. Anything else takes their place, as it would in `gym.make`.
        """
        last = self._next_simulation
        for source, simulation in self._recent:
            if source is config:
                self._next_simulation = simulation
                return
        if isinstance(config, Mapping) and "extends" not in config:
            try:
                settings = load_config(last.config, config)
            except InputError as error:
                raise InputError(f"{error} (the settings are those of gym.make(..., config=...))") from None
        else:
            settings = last.config if config is None else load_config(config, preset=self._preset)
        if settings != last.config:
            self._next_simulation = made = self._simulation_with_same_spaces(settings)
            if isinstance(config, EnvConfig) and made.is_compiled and not settings.files:  # which may change
                self._recent = [(config, made), *self._recent[: _MOST_RECENT - 1]]

    def _simulation_with_same_spaces(self, config: EnvConfig) -> Simulation:
        simulation = Simulation(config, *self._plugins)
        if simulation.action_space != self._simulation.action_space:
            raise InputError("actions.speed_commands would change the action space: make another env")
        if simulation.observation_space != self._simulation.observation_space:
            key = next(
                (key for key, value in config.observation if value != getattr(self._config.observation, key)),
                "highway_env",
            )
            raise InputError(f"observation.{key} would change the observation space: make another env")
        return simulation

    def _use(self, simulation: Simulation) -> None:
        if simulation is not self._simulation:
            self._simulation.close()
        self._simulation = simulation
        self._config = simulation.config
        rate = self._config.timing.policy_hz
        self.metadata = {**self.metadata, "render_fps": int(rate) if rate.is_integer() else rate}
        if self._viewer is not None:
            self._viewer.config = self._config

    @reads
    def snapshot(self) -> Snapshot:
        """The present moment of the episode, with its random streams."""
        episode = self._episode
        simulation = self._simulation
        state = episode.dump() if simulation.is_compiled else copy.deepcopy(simulation)
        return Snapshot(self._config, simulation.planner_identity, state)

    @changes
    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a snapshot, and to its settings. It may be of another env with the same spaces and planner."""
        if not isinstance(snapshot, Snapshot):
            raise InputError(f"restore takes what snapshot() has returned, got {type(snapshot).__name__}")
        self._check_planner(snapshot)
        is_same = snapshot.config is self._config or snapshot.config == self._config
        simulation = self._simulation if is_same else self._simulation_with_same_spaces(snapshot.config)
        if not is_same and self._next_simulation.config == self._config:  # no other settings are waiting
            self._next_simulation = simulation
        if isinstance(snapshot.state, Simulation):
            simulation = copy.deepcopy(
                snapshot.state
            )  # for this episode: the next has the env's own plug-ins
        else:
            simulation.episode.load(snapshot.state)
        if simulation is not self._simulation:
            self._use(simulation)
        self._is_running = True
        simulation.update_watched_road()

    @changes
    def redraw(self, seed: int) -> None:
        """Draw anew what the ego cannot see of negotiating traffic, and leave the present as it is perceived."""
        episode = self._episode
        if self._config.traffic.model != "negotiating" or not isinstance(episode.traffic, ScenarioTraffic):
            raise InputError("only traffic.model: negotiating can be drawn anew, as fair-search needs")
        rng, _ = gym.utils.seeding.np_random(seed)
        redraw_hidden(episode.traffic.scenario, self._config, rng)
        seed_perception(episode.state.perception, rng)

    def _check_planner(self, snapshot: Snapshot) -> None:
        """The env's own arguments would win over the snapshot's settings, so both ways must agree."""
        for own in (self._simulation.planner_identity, planner_identity(snapshot.config, *self._plugins)):
            if own != snapshot.planner:
                raise InputError(
                    f"restore cannot change the planner: the snapshot is of {' with '.join(snapshot.planner)}, "
                    f"and the env has {' with '.join(own)}"
                )

    def _command(self, action: Any) -> Command:
        commands = self._simulation.commands
        try:
            if not isinstance(action, bool) and (index := operator.index(action)) >= 0:
                return commands[index]
        except (TypeError, IndexError):
            pass
        choices = ", ".join(f"{command.value} ({command.name.lower()})" for command in commands)
        more = "" if Command.FASTER in commands else "; actions.speed_commands adds 3 and 4"
        given = " ".join(repr(action).split())
        raise InputError(f"invalid action {given:.60}: the agent must give one integer of {choices}{more}")

    def _info(self) -> dict[str, Any]:
        state = self._simulation.episode.state
        return info_of(state.result, state.mask.array.astype(np.int8))

    @property
    def _episode(self) -> Episode:
        if not self._is_running:
            raise gym.error.ResetNeeded("there is no episode yet: call reset() first")
        return self._simulation.episode

    @property
    def traffic(self) -> Traffic:
        """The engine. Its `cars` and `obstacles` are the true bodies; the rest of it may change."""
        return self._simulation.episode.traffic

    @property
    def config(self) -> EnvConfig:
        """The resolved settings. `configure` changes them."""
        return self._config

    @config.setter
    def config(self, config: object) -> None:
        raise AttributeError("`config` cannot be set: call configure(...), or use gym.make(..., config=...)")

    @property
    def spec(self) -> EnvSpec | None:
        """How `gym.make` has made the env. Its `config` is plain data, so that `spec.to_json()` works."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if spec is not None and "config" in spec.kwargs:
            spec = replace(spec, kwargs=spec.kwargs | {"config": as_json(spec.kwargs["config"])})
        self._spec = spec

    @property
    def observation_names(self) -> tuple[str, ...]:
        """The name of each feature of the default observation."""
        return feature_names(self._config.observation)

    @property
    def vehicle_feature_names(self) -> tuple[str, ...]:
        """The name of each column of the set that `observation.vehicles` adds."""
        return VEHICLE_FEATURES

    @reads
    def action_masks(self) -> NDArray[np.bool_]:
        """Which commands have a lane or a speed to go to and, with `actions.preview`, can begin now."""
        return self._episode.state.mask.array.copy()

    @reads
    def action_reasons(self) -> tuple[Reason, Reason, Reason]:
        """Why left, keep and right could not begin now, or NONE. It needs `actions.preview`."""
        if not self._config.actions.preview:
            raise InputError("action_reasons() needs the setting actions.preview: true")
        left, keep, right = (preview.reason for preview in self._episode.state.previews)
        return left, keep, right

    @property
    @reads
    def time(self) -> float:
        """Since the reset [s]."""
        return self._episode.state.clock.time

    @property
    @reads
    def plan(self) -> Plan | None:
        """The latest plan; none before the first step."""
        return self._episode.plan

    @property
    @reads
    def scene(self) -> Scene:
        """The present as it is perceived, in the planner's frame: y to the left."""
        return self._episode.scene

    @property
    @reads
    def nearby(self) -> Table:
        """The perceived cars and obstacles in road coordinates, as a NEARBY array."""
        return self._episode.nearby

    @property
    @reads
    def lane_state(self) -> LaneState:
        return self._episode.lane_state

    @property
    @reads
    def is_waiting(self) -> bool:
        """Whether a lane command is held as a request, because the planner cannot carry it out yet."""
        return self._episode.state.behaviour.is_waiting

    @reads
    def _highway_road(self) -> "highway_env.road.road.Road":
        _ = self._episode  # which refuses before the first reset
        return self._simulation.highway_road()

    @reads
    def metrics(self) -> dict[str, float | int | bool]:
        """Figures of the episode so far, from the executed motion."""
        return self._episode.metrics()

    @reads
    def planning_times(self) -> dict[str, Floats]:
        """Wall-clock seconds of each cycle of the episode: by the planner's stages, and `total`."""
        return self._episode.planning_times()

    @reads
    def lane_offsets(self, tick: Tick) -> tuple[Floats, Floats]:
        """For each of `tick.bodies`, its offset to the left in its nearest lane, and that lane's width."""
        offsets, widths = on_road(tick.bodies, tick.road)
        if self._config.task is not None:  # the others need not be on the ego's route
            offsets[1:], widths[1:] = on_lane_graph(tick.bodies[1:], self.traffic.highway_road().network)
        return offsets, widths

    @reads
    def draw(self, tick: Tick) -> NDArray[np.uint8]:
        """A picture of a tick of this episode, of shape (height, width, 3), whatever the render mode."""
        return self._view.draw(tick, self.traffic)

    @reads
    def render(self) -> NDArray[np.uint8] | None:
        if self.render_mode is None:
            gym.logger.warn("render() needs a mode: gym.make(..., render_mode='rgb_array')")
        if self.render_mode == "human" and self._is_copy:  # whose ticks do not show themselves
            self._show(self._episode.tick)
        return self.draw(self._view.pinned or self._episode.tick) if self.render_mode == "rgb_array" else None

    def set_record_video_wrapper(self, wrapper: gym.wrappers.RecordVideo) -> None:
        """Give Gymnasium's `RecordVideo` a frame per tick, as highway-env's method of this name does."""
        wrapper.frames_per_sec = round(self._config.timing.simulation_hz)
        self.tick_listeners.append(self._view.feeder(wrapper))

    @reads
    def close(self) -> None:
        self._simulation.close()
        self._next_simulation.close()
        if self._viewer is not None:
            self._viewer.close()

    @property
    def _view(self) -> "Viewer":
        if self._viewer is None:
            from gpir_env.rendering import Viewer

            self._viewer = Viewer(self._config)
        return self._viewer

    def _listeners(self) -> list[Listener]:
        shows_ticks = self.render_mode == "human" and not self._is_copy
        return [*self.tick_listeners, self._show] if shows_ticks else self.tick_listeners

    def _show(self, tick: Tick) -> None:
        self._view.show(self.draw(tick))

    def _kept(self) -> dict[str, Any]:
        return vars(self) | {"tick_listeners": [], "_viewer": None, "_is_copy": True, "_recent": []}


def config_option(options: Mapping[str, Any]) -> ConfigSource:
    """The one option that a reset takes."""
    if unknown := [key for key in options if key != "config"]:
        raise InputError(
            f"reset takes only the option 'config', got {', '.join(map(repr, unknown))}: "
            'settings go in gym.make(..., config=...) or reset(options={"config": ...})'
        )
    return options["config"]


def info_of(result: StepResult, mask: NDArray[np.int8]) -> dict[str, Any]:
    rewards = result.rewards
    costs = result.costs
    return {
        "speed": result.speed,
        "crashed": result.crashed,
        "at_fault": result.at_fault,
        "is_success": result.is_success,
        "cost": result.cost,
        "costs": {part: getattr(costs, part) for part in Costs.fields},
        "action_mask": mask,
        "planner_status": int(result.status),
        "rewards": {
            "progress": rewards.progress,
            "comfort": rewards.comfort,
            "violations": rewards.violations,
        },
    }
