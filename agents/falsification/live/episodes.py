"""Whole episodes in live traffic, with random commands and random orders."""

from collections.abc import Iterator

import numpy as np

from agents.falsification.assumptions import headways
from agents.falsification.drives import Drive
from agents.falsification.faults import fault_ranges, with_faults
from agents.falsification.footprints import footprints_of
from agents.falsification.judge import judge
from agents.falsification.live.orders import SLOWEST_CUT_IN, block, brake, cut_in, held, with_orders
from agents.falsification.scenes import Draws, command_choices
from agents.falsification.simulator import Simulator
from agents.falsification.trials import SEEDS, Trial
from gpir_env import EnvConfig
from gpir_env.config.drawn import bounds
from gpir_env.config.falsify import CommandName, ScriptConfig
from gpir_env.config.traffic import Event

_HOLDING_TIME = (1.0, 8.0)  # of one command [s]
_BETWEEN_ORDERS = (2.0, 10.0)  # [s]
_BRAKING_TIME = (2.0, 10.0)  # until the car drives on [s]
_REACH = 60.0  # of the cars that may get an order [m]


def drawn_episode(scenario: EnvConfig, rng: np.random.Generator, is_worst_car: bool = False) -> EnvConfig:
    """A seed, a number of lanes, commands and sensor faults, but no orders yet."""
    choices = command_choices(scenario)
    commands: list[CommandName] = []
    while len(commands) < scenario.timing.steps:
        commands += held(choices[rng.integers(len(choices))], rng.uniform(*_HOLDING_TIME), scenario)
    script = ScriptConfig(seed=int(rng.integers(SEEDS)), commands=tuple(commands[: scenario.timing.steps]))
    ranges = fault_ranges(scenario)
    draws = Draws(np.ones(len(ranges)) if is_worst_car else rng.random(len(ranges)))
    # An order may name any lane, which a scenario must then be sure to have.
    lanes = int(rng.integers(*bounds(scenario.road.lanes), endpoint=True))
    road = scenario.road.model_copy(update={"lanes": lanes})
    return with_faults(scenario.model_copy(update={"script": script, "road": road}), draws.faults(ranges))


def sample(scenario: EnvConfig, simulator: Simulator, rng: np.random.Generator) -> Iterator[Trial]:
    """Episodes in which, every few seconds, a car near the ego gets an order that keeps to the assumptions."""
    while True:
        config = drawn_episode(scenario, rng)
        run = simulator.start(config)
        while True:
            run.advance(run.step + len(held("keep", rng.uniform(*_BETWEEN_ORDERS), config)))
            if run.is_over:
                break
            config = with_orders(config, random_orders(run.drive(last=1), 0, rng))
            run = simulator.resume(run.snapshot(), config)
        yield Trial(config, judge(run.drive()), run.step)


def random_orders(drive: Drive, moment: int, rng: np.random.Generator) -> list[Event]:
    """One order of a random kind to a random car that it makes sense for; none if there is no such car."""
    seen = footprints_of(drive)
    settings = drive.config.falsify
    time = drive.time_of(moment)
    own_lane = int(drive.actors["lane"][moment, 0])
    lanes_away = np.abs(drive.actors["lane"][moment, 1:] - own_lane)
    is_near = drive.is_car[1:] & (seen.gap[moment] < _REACH) & (lanes_away <= 1)
    is_ahead = seen.is_ahead[moment]
    has_room = headways(seen)[moment] >= settings.assumptions.cut_in_headway
    may_cut_in = has_room & (seen.speed[moment] >= SLOWEST_CUT_IN) & settings.cut_ins
    candidates = {
        "brake": is_near & is_ahead,
        "block": is_near & ~is_ahead & (lanes_away == 1),
        "cut_in": is_near & is_ahead & (lanes_away == 1) & may_cut_in,
    }
    kinds = [kind for kind, cars in candidates.items() if cars.any()]
    if not kinds:
        return []
    kind = kinds[rng.integers(len(kinds))]
    car = int(rng.choice(drive.ids[1:][candidates[kind]]))
    if kind == "block":
        return [block(car, time)]
    if kind == "cut_in":
        return [cut_in(car, time, own_lane, rng)]
    hardest = settings.assumptions.braking
    deceleration = Draws(rng.random(1)).up_to("braking", hardest / 2, hardest)
    return [brake(car, time, deceleration, round(rng.uniform(*_BRAKING_TIME), 1))]
