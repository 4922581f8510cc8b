"""The sections of a scenario that belong to the environment itself."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from gpir_env.config.highway_observations import observation_parts, spelled_type
from gpir_env.config.limits import MAX_SPEED, MAX_TARGET_SPEEDS
from planner.core.settings import Settings

_Speed = Annotated[float, Field(ge=0, le=MAX_SPEED)]
_Weight = Annotated[float, Field(ge=0, le=1e6)]


class TimingConfig(Settings):
    """The three clocks. Each must be a whole multiple of the one before."""

    policy_hz: float = Field(default=1.0, ge=0.1, le=100)
    """Steps, and so commands, per second [Hz]."""
    planner_hz: float = Field(default=5.0, ge=1, le=100)
    """Planning cycles per second. The planner gets a `safety.reaction_time` of at least one cycle [Hz]."""
    simulation_hz: float = Field(default=15.0, ge=5, le=300)
    """Ticks of the traffic and the bicycle model per second [Hz]."""
    duration: float = Field(default=40.0, gt=0, le=86_400)
    """Time limit of an episode, rounded up to whole steps [s]."""

    @model_validator(mode="after")
    def _check_division(self) -> Self:
        for fast, slow in (("planner_hz", "policy_hz"), ("simulation_hz", "planner_hz")):
            ratio = getattr(self, fast) / getattr(self, slow)
            if not math.isclose(ratio, round(ratio)):
                raise ValueError(
                    f"timing.{fast} ({getattr(self, fast):g}) must be a whole multiple of "
                    f"timing.{slow} ({getattr(self, slow):g}): the frequencies do not divide"
                )
        return self

    @property
    def cycles_per_step(self) -> int:
        return round(self.planner_hz / self.policy_hz)

    @property
    def ticks_per_cycle(self) -> int:
        return round(self.simulation_hz / self.planner_hz)

    @property
    def steps(self) -> int:
        """Steps in an episode that runs to its time limit."""
        return max(1, math.ceil(round(self.duration * self.policy_hz, 6)))


class ActionsConfig(Settings):
    """The commands."""

    speed_commands: bool = False
    """Add 3 faster and 4 slower, which makes the actions highway-env's meta-action set. While a request waits,
    they choose its gap."""
    target_speeds: tuple[_Speed, ...] = Field(
        default=(20.0, 25.0, 30.0), min_length=2, max_length=MAX_TARGET_SPEEDS
    )
    """The rising speeds that faster and slower choose among. A road's speed limit caps them; a task's rises
    to the top one [m/s]."""
    cruise_speed: float | None = Field(default=None, ge=0, le=MAX_SPEED)
    """Wanted speed when there are no speed commands. By default, the speed limit, which caps it in the same
    way [m/s]."""
    requests: bool = False
    """Hold a lane command that cannot be met at once, and work towards a gap. Otherwise it is refused."""
    request_timeout: float = Field(default=8.0, gt=0, le=600)
    """A held request lapses this long after it was last given [s]."""
    preview: bool = False
    """Plan left and right after each step, and mask those that could not begin now. It adds two plans a step."""

    @model_validator(mode="after")
    def _check_speeds(self) -> Self:
        if list(self.target_speeds) != sorted(set(self.target_speeds)):
            raise ValueError(f"actions.target_speeds must rise, got {list(self.target_speeds)}")
        return self


class PerceptionConfig(Settings):
    """What the planner and every observation are told of other cars. Obstacles that are seen are exact."""

    range: float = Field(default=200.0, ge=5, le=2000)
    """Distance within which cars and obstacles are seen [m]."""
    position_noise: float = Field(default=0.0, ge=0, le=10)
    """Standard deviation of x and of y, drawn anew in each cycle [m]."""
    speed_noise: float = Field(default=0.0, ge=0, le=10)
    """Standard deviation of the speed [m/s]."""
    heading_noise: float = Field(default=0.0, ge=0, le=1)
    """Standard deviation of the heading [rad]."""
    miss_probability: float = Field(default=0.0, ge=0, le=1)
    """Chance that a car goes unseen in one cycle."""
    latency: float = Field(default=0.0, ge=0, le=2)
    """Age of the measurements, rounded to whole ticks [s]."""
    occlusion: bool = False
    """Hide each body of which others cover every part, as seen from the ego's centre. A hidden car is tracked as
    a missed one. An obstacle that has been seen stays known."""


class TrackerConfig(Settings):
    """The ego's steering, throttle and brakes. Where `planner.limits` asks for more, the planner gets these."""

    lag: float = Field(default=0.0, ge=0, le=1)
    """Time constant with which steering and acceleration follow their commands [s]."""
    max_steering: float = Field(default=1.05, ge=0.05, le=1.5)
    """Largest angle of the front wheels [rad]."""
    max_acceleration: float = Field(default=6.0, ge=0.1, le=12)
    """Most that the engine gives [m/s²]."""
    max_deceleration: float = Field(default=9.0, ge=0.5, le=12)
    """Most that the brakes give [m/s²]."""


class ObservationConfig(Settings):
    """What the agent sees."""

    negotiation: bool = False
    """Add the request, the goal, closures and the others' indicators to the flat vector."""
    vehicles: int = Field(default=0, ge=0, le=256)
    """Add a set of so many of the nearest vehicles, with a mask. The observation is then a dict."""
    highway_env: dict[str, Any] | None = None
    """One of highway-env's observation configs, such as `{type: Kinematics}`, in place of the flat vector."""

    @model_validator(mode="after")
    def _check_one_kind(self) -> Self:
        if self.vehicles and self.highway_env is not None:
            raise ValueError("observation.vehicles cannot be combined with observation.highway_env")
        return self

    @property
    def highway_env_types(self) -> set[str]:
        """The types that `highway_env` names, at any depth, as highway-env spells them."""
        return {spelled_type(settings) for _, settings in observation_parts(self.highway_env)}


class RewardConfig(Settings):
    """Weights of the reward. The first four make `progress`, the next two `comfort`, the rest `violations`.

    They do not change `info["cost"]`.
    """

    progress: _Weight = 1.0
    """Gain for the distance along the road that one second at the speed limit covers."""
    route: _Weight = 3.0
    """Gain for each lane nearer to the one that leads to the goal, and cost of each lane further from it."""
    arrival: _Weight = 20.0
    """Gain for reaching the goal, where there is one."""
    time_left: _Weight = 0.0
    """Gain for each second of the episode that is left on arrival."""
    acceleration: _Weight = 0.01
    """Cost of squared acceleration [per (m/s²)² and second]."""
    jerk: _Weight = 0.001
    """Cost of squared jerk [per (m/s³)² and second]."""
    collision: _Weight = 20.0
    """Cost of a collision, whoever is at fault."""
    off_road: _Weight = 5.0
    """Cost of being more than 0.3 m off the road [per second]."""
    acceleration_limit: _Weight = 0.5
    """Cost of longitudinal, and of lateral, acceleration past its limit [per second]."""
    curvature_limit: _Weight = 0.5
    """Cost of turning more tightly than the planner's limit [per second]."""
    speed_limit: _Weight = 0.5
    """Cost of speeding [per second]."""
    red_light: _Weight = 0.0
    """Cost of running a red light. The preset `commonroad` sets it."""
    headway: _Weight = 0.2
    """Cost of following the car ahead by less than half a second [per second]."""
    emergency_stop: _Weight = 1.0
    """Cost of an emergency stop [per second]."""
    refused_command: _Weight = 0.05
    """Cost of a lane change that is refused or aborted, or whose request lapses."""
    held_request: _Weight = 0.02
    """Cost of a request that waits for its gap, with `actions.requests` [per second]."""
    forced_braking: _Weight = 0.5
    """Cost of a lane change that makes a negotiating driver brake harder than 4 m/s²."""


class RenderingConfig(Settings):
    """The picture."""

    width: int = Field(default=960, ge=480, le=3840)
    """Width of a frame [px]."""
    height: int = Field(default=256, ge=128, le=2160)
    """Height of a frame [px]."""
    scale: float = Field(default=7.0, ge=0.5, le=50)
    """Zoom [px/m]."""
    follow_road: bool = True
    """Turn the view so that the road runs to the right. Otherwise the map stays upright, about the ego."""


class PluginsConfig(Settings):
    """Who plans and predicts. A `module:callable` is imported and run, so trust the file that names one."""

    planner: str = "gpir"
    """`gpir`; `lattice`, Werling's sampling planner; `stock`, highway-env's controller with IDM speed; or a
    `module:callable` that takes the `planner` section and returns a `TrajectoryPlanner`."""
    predictor: str | None = None
    """A `module:callable` from a `Scene` to a `Forecast`, or a class of such, in place of the default one."""
