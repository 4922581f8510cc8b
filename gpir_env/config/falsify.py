"""Settings of the search for failures, and of the episodes that it saves. The env itself reads neither."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from gpir_env.config.limits import MAX_LANES, MAX_SPEED
from planner.core.settings import Settings

CommandName = Literal["left", "keep", "right", "faster", "slower"]
COMMAND_NAMES: tuple[CommandName, ...] = get_args(CommandName)
"""In the order of their numbers."""


def _named(command: object) -> object:
    is_number = type(command) is int and 0 <= command < len(COMMAND_NAMES)
    return COMMAND_NAMES[command] if is_number else command  # type: ignore[call-overload]


class ScriptConfig(Settings):
    """The episode that `gpir rollout` drives unless it is given `--seed` or `--agent`."""

    seed: int = Field(default=0, ge=0)
    """The seed of the first episode."""
    commands: tuple[Annotated[CommandName, BeforeValidator(_named)], ...] = ()
    """One for each step: `left`, `keep`, `right`, `faster`, `slower`, or its number. After the last, `keep`."""


class Assumptions(Settings):
    """What the other drivers keep to. A collision in which they do not is no failure of the planner."""

    braking: float = Field(default=6.0, ge=0.5, le=10)
    """Hardest braking of a car ahead [m/s²]."""
    cut_in_headway: float = Field(default=1.0, ge=0, le=5)
    """Reaction time that a car which is ordered to cut in leaves the ego, or needs behind it [s]."""
    start_headway: float = Field(default=1.0, ge=0, le=5)
    """Reaction time that the gaps at the start leave each driver [s]."""


class WorstFaults(Settings):
    """Each is searched from the scenario's own value in `perception` or `tracker` up to this one."""

    position_noise: float = Field(default=0.3, ge=0, le=10)
    """[m]"""
    speed_noise: float = Field(default=0.5, ge=0, le=10)
    """[m/s]"""
    heading_noise: float = Field(default=0.0, ge=0, le=1)
    """[rad]"""
    miss_probability: float = Field(default=0.1, ge=0, le=1)
    """In each cycle."""
    latency: float = Field(default=0.2, ge=0, le=2)
    """[s]"""
    lag: float = Field(default=0.3, ge=0, le=1)
    """[s]"""


class FalsifyConfig(Settings):
    """The scenes that `gpir falsify` searches."""

    cars: int = Field(default=5, ge=0, le=20)
    """Most cars that it places."""
    obstacles: int = Field(default=1, ge=0, le=5)
    """Most obstacles that it places."""
    cut_ins: bool = True
    """Whether it may order a car to change lane without looking."""
    speed_difference: float = Field(default=10.0, ge=0, le=MAX_SPEED)
    """Most by which a car starts faster or slower than the ego [m/s]."""
    lanes: tuple[Annotated[int, Field(ge=1, le=MAX_LANES)], ...] = Field(default=(), max_length=20)
    """Numbers of lanes to choose from, unless the scenario sets `road.lanes`."""
    lane_widths: tuple[Annotated[float, Field(ge=2.5, le=8)], ...] = Field(default=(), max_length=20)
    """Widths to choose from, unless it sets `road.lane_width` [m]."""
    assumptions: Assumptions = Assumptions()
    faults: WorstFaults = WorstFaults()
