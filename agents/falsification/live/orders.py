"""What the search may ask of the other drivers and of the ego, as events and commands of an ordinary scenario."""

from collections.abc import Iterable, Sequence

import numpy as np

from agents.falsification.drives import script_of
from agents.falsification.scenes import Draws
from gpir_env import EnvConfig
from gpir_env.config.falsify import CommandName
from gpir_env.config.traffic import Block, Brake, CutIn, Event

SLOWEST_CUT_IN = 2.0
"""A slower car would have to slide sideways [m/s]."""
_CRAWLS = (2.5, 6.0)  # [m/s]
_BLOCKING_TIME = 10.0  # [s]
_LATERAL_SPEEDS = (0.5, 2.5)  # [m/s]


def brake(car: int, time: float, deceleration: float, duration: float | None = None) -> Brake:
    """To a stop."""
    return Brake(type="brake", car=car, time=time, deceleration=deceleration, duration=duration)


def slow_down(car: int, time: float, deceleration: float, rng: np.random.Generator) -> Brake:
    """To a crawl, at which it can still change lane."""
    to_speed = round(rng.uniform(*_CRAWLS), 1)
    return Brake(type="brake", car=car, time=time, deceleration=deceleration, to_speed=to_speed)


def cut_in(car: int, time: float, lane: int, rng: np.random.Generator) -> CutIn:
    lateral_speed = Draws(rng.random(1)).up_to("lateral_speed", *_LATERAL_SPEEDS)
    return CutIn(type="cut_in", car=car, time=time, lane=lane, lateral_speed=lateral_speed)


def block(car: int, time: float) -> Block:
    return Block(type="block", car=car, time=time, duration=_BLOCKING_TIME)


def with_orders(config: EnvConfig, orders: Iterable[Event]) -> EnvConfig:
    layout = config.layout.model_copy(update={"events": (*config.layout.events, *orders)})
    return config.model_copy(update={"layout": layout})


def with_commands(config: EnvConfig, step: int, commands: Sequence[CommandName]) -> EnvConfig:
    """`commands` take the place of all that the script has from `step` on."""
    script = script_of(config)
    before: tuple[CommandName, ...] = (*script.commands, *["keep"] * step)[:step]  # type: ignore[assignment]
    script = script.model_copy(update={"commands": (*before, *commands)[: config.timing.steps]})
    return config.model_copy(update={"script": script})


def held(command: CommandName, seconds: float, config: EnvConfig) -> list[CommandName]:
    """One command for each step of a time, and for one at least."""
    return [command] * max(round(seconds * config.timing.policy_hz), 1)


def towards(lane: int, own_lane: int) -> CommandName:
    return "left" if lane < own_lane else "right"
