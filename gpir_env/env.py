"""The Gymnasium environment."""

import operator
from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from gpir_env.config.scenario import ConfigSource, EnvConfig, load_config
from gpir_env.control.commands import Command, LaneState
from gpir_env.control.plugins import PlannerSource, PredictorSource, make_planner
from gpir_env.episode import Episode, Listener, Tick
from gpir_env.maps.lane_offsets import on_lane_graph, on_road
from gpir_env.observations.flat import FlatObservation
from gpir_env.observations.highway import HighwayObservation
from gpir_env.reward import Rewards
from gpir_env.traffic.engines import make_traffic
from planner.core.errors import InputError
from planner.core.records import Floats, Table
from planner.datatypes.plan import Plan
from planner.datatypes.scene import Scene
from planner.datatypes.trajectory import WAYPOINT, WAYPOINTS

if TYPE_CHECKING:
    import highway_env.road.road
    import highway_env.vehicle.kinematics

    from gpir_env.rendering import Viewer


class DrivingEnv(gym.Env[Any, Any]):
    """The agent gives lane commands, and a trajectory planner drives.

    `config` is a dict laid over `preset`, a preset's name, a YAML or CommonRoad file, or an `EnvConfig`.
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
        self._config = settings = load_config(config, preset=preset)
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": settings.timing.policy_hz}
        self.tick_listeners: list[Listener] = []
        """Each is called with the first tick of an episode and after every later one. A copy has none."""
        self.traffic = make_traffic(settings)
        flat = settings.observation.highway_env is None
        self._observer = FlatObservation() if flat else HighwayObservation(settings)
        self._commands = tuple(Command)[: 5 if settings.actions.speed_commands else 3]
        self._running: Episode | None = None
        self._viewer: Viewer | None = None

        # A rehearsal compiles every kernel now, and meets here what is wrong with the scenario.
        rehearsal = Episode(settings, self.traffic, _Parked(), np.random.default_rng(0))
        self.action_space = gym.spaces.Discrete(len(self._commands))
        self.observation_space = self._observer.space(rehearsal)
        self._planner = make_planner(settings, planner, predictor, self.traffic)
        if self.traffic.predictor is not None:
            self.traffic.predictor(rehearsal.scene)
        rehearsal.step(Command.KEEP, ())
        self._observer.observe(rehearsal)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        if options:
            raise InputError(
                f"reset takes no options, got {', '.join(map(repr, options))}: "
                "settings are fixed by gym.make(..., config=...)"
            )
        super().reset(seed=seed)
        self._running = None
        self._running = episode = Episode(self._config, self.traffic, self._planner, self.np_random)
        for listener in self._listeners():
            listener(episode.tick)
        return self._observer.observe(episode), self._info(episode, Rewards())

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        episode = self._episode
        if episode.terminated or episode.truncated:
            raise gym.error.ResetNeeded("the episode has ended: call reset() before the next step()")
        rewards = episode.step(self._command(action), self._listeners())
        observation, info = self._observer.observe(episode), self._info(episode, rewards)
        return observation, sum(rewards), episode.terminated, episode.truncated, info

    def _command(self, action: Any) -> Command:
        try:
            if not isinstance(action, bool) and (index := operator.index(action)) >= 0:
                return self._commands[index]
        except (TypeError, IndexError):
            pass
        choices = ", ".join(f"{command.value} ({command.name.lower()})" for command in self._commands)
        more = "" if Command.FASTER in self._commands else "; actions.speed_commands adds 3 and 4"
        given = " ".join(repr(action).split())
        raise InputError(f"invalid action {given:.60}: the agent must give one integer of {choices}{more}")

    def _info(self, episode: Episode, rewards: Rewards) -> dict[str, Any]:
        return {
            "speed": episode.speed,
            "crashed": episode.recorder.crashed,
            "at_fault": episode.recorder.at_fault,
            "is_success": episode.is_success,
            "action_mask": np.array(episode.behaviour.masks(), np.int8),
            "planner_status": int(episode.status),
            "rewards": rewards._asdict(),
        }

    @property
    def _episode(self) -> Episode:
        if self._running is None:
            raise gym.error.ResetNeeded("there is no episode yet: call reset() first")
        return self._running

    @property
    def config(self) -> EnvConfig:
        """The resolved settings. They cannot change: make another env."""
        return self._config

    @property
    def observation_names(self) -> tuple[str, ...]:
        """The name of each feature of the default observation."""
        return self._observer.names

    def action_masks(self) -> NDArray[np.bool_]:
        """Which commands have a lane or a speed to go to."""
        return np.array(self._episode.behaviour.masks())

    @property
    def time(self) -> float:
        """Since the reset [s]."""
        return self._episode.time

    @property
    def plan(self) -> Plan | None:
        """The latest plan; none before the first step."""
        return self._episode.plan

    @property
    def scene(self) -> Scene:
        """The present as it is perceived, in the planner's frame: y to the left."""
        return self._episode.scene

    @property
    def nearby(self) -> Table:
        """The perceived cars and obstacles in road coordinates, as a NEARBY array."""
        return self._episode.nearby

    @property
    def lane_state(self) -> LaneState:
        return self._episode.lane_state

    @property
    def road(self) -> "highway_env.road.road.Road":
        """highway-env's road and vehicles, brought up to date for reading. Their y points to the right."""
        return self._episode.traffic.highway_road()

    @property
    def vehicle(self) -> "highway_env.vehicle.kinematics.Vehicle":
        """The ego on `road`."""
        return self.road.vehicles[0]

    def metrics(self) -> dict[str, float | int | bool]:
        """Figures of the episode so far, from the executed motion."""
        return self._episode.metrics()

    def planning_times(self) -> dict[str, Floats]:
        """Wall-clock seconds of each cycle of the episode: by the planner's stages, and `total`."""
        return {stage: np.array(times) for stage, times in self._episode.recorder.planning_times.items()}

    def lane_offsets(self, tick: Tick) -> tuple[Floats, Floats]:
        """For each of `tick.bodies`, its offset to the left in its nearest lane, and that lane's width."""
        offsets, widths = on_road(tick.bodies, tick.road)
        if self._config.task is not None:  # the others need not be on the ego's route
            offsets[1:], widths[1:] = on_lane_graph(tick.bodies[1:], self.road.network)
        return offsets, widths

    def draw(self, tick: Tick) -> NDArray[np.uint8]:
        """A picture of a tick of this episode, of shape (height, width, 3), whatever the render mode."""
        return self._view.draw(tick, self.road.network if self._config.task is not None else None)

    def render(self) -> NDArray[np.uint8] | None:
        if self.render_mode is None:
            gym.logger.warn("render() needs a mode: gym.make(..., render_mode='rgb_array')")
        # In `human` mode, every tick has shown itself already.
        return self.draw(self._view.pinned or self._episode.tick) if self.render_mode == "rgb_array" else None

    def set_record_video_wrapper(self, wrapper: gym.wrappers.RecordVideo) -> None:
        """Give Gymnasium's `RecordVideo` a frame per tick, as highway-env's method of this name does."""
        wrapper.frames_per_sec = round(self._config.timing.simulation_hz)
        self.tick_listeners.append(self._view.feeder(wrapper))

    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()

    @property
    def _view(self) -> "Viewer":
        if self._viewer is None:
            from gpir_env.rendering import Viewer

            self._viewer = Viewer(self._config)
        return self._viewer

    def _listeners(self) -> list[Listener]:
        return [*self.tick_listeners, self._show] if self.render_mode == "human" else self.tick_listeners

    def _show(self, tick: Tick) -> None:
        self._view.show(self.draw(tick))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"tick_listeners": [], "_viewer": None}


class _Parked:
    """The planner of the rehearsal."""

    def reset(self) -> None:
        pass

    def plan(self, scene: Scene) -> Plan:
        return Plan(np.zeros(WAYPOINTS, WAYPOINT), scene.target_lane or 0)
