"""The search's prior: the situations in which any planner on a highway is hardest pressed.

A failure beside or behind the ego needs a lane, a place, a speed and a command to agree within a second. Uniform
draws seldom line these up, and until they do the margin is flat. Each situation lines them up, and leaves the rest
to chance. Its scenes are points of the same space, so they keep the same assumptions.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from agents.falsification.faults import FAULTS
from agents.falsification.gaps import EGO_BRAKING, assumed_gap
from agents.falsification.scenes import BURSTS, HIGHEST, LOWEST, SIZES, SceneSpace, Wanted
from gpir_env import EnvConfig
from gpir_env.config.limits import CAR_LENGTH
from planner.core.records import Floats

_Situation: TypeAlias = Callable[[EnvConfig, np.random.Generator], Wanted | None]
"""What a drawn scene must change to be in the situation; None if its road or settings do not allow that."""

# Pairs are ranges, which are drawn uniformly.
_FAST = (0.6, 1.4)  # share of the top speed, so half of the starts are at that speed
_AT_ONCE = (0.0, 1.0)  # [s]
_EARLY = (0.0, 2.0)  # while the speeds and gaps are still about those of the start [s]
_LATE = (3.0, 9.0)  # [s]
_CROSSING_TIME = (1.8, 2.6)  # from a command until the ego is over the line [s]
_PASSING_SPEED = (4.0, 9.0)  # [m/s]
_FASTER = (0.0, 5.0)  # a leader that must not hold up a lane change [m/s]
_SLOWER = (-10.0, 0.0)  # and one that gives a reason for it [m/s]
_SPARE_HEADWAY = (0.1, 0.5)  # of a cut-in, as the ego may speed up before it [s]
_ABREAST = (-15.0, 15.0)  # [m]
_TRIES = 20  # draws of a scene that allows a situation


def critical_points(space: SceneSpace, rng: np.random.Generator) -> Iterator[Floats]:
    """Points of each situation in turn, without end, and with the worst sensors that the space has."""
    for situation in itertools.cycle(_TURNS):
        for _ in range(_TRIES):
            point = rng.random(space.size)
            if situation is not _cut_in:
                point = space.with_values(point, {"speed": space.top_speed * rng.uniform(*_FAST)})
            if wanted := situation(space.scene(point, 0), rng):
                break
        plain = {f"command{burst}": "keep" for burst in range(BURSTS)}
        yield space.with_values(point, {**plain, **dict.fromkeys(FAULTS, HIGHEST), **(wanted or {})})


def full_stop(car: int, time: float) -> Wanted:
    """A car, counted from 1, brakes to a stop as hard as it may."""
    return _of_car(car, brakes_at=time, braking=HIGHEST, kept_speed=LOWEST)


def _overtaken(scene: EnvConfig, rng: np.random.Generator) -> Wanted:
    """The ego is sent into the next lane just as a faster car comes by in it."""
    return _drawing_level(scene, rng, rng.uniform(*_PASSING_SPEED))


def _overtaking(scene: EnvConfig, rng: np.random.Generator) -> Wanted:
    """The ego is sent into the next lane just as it passes a slower car in it."""
    return _drawing_level(scene, rng, -rng.uniform(*_PASSING_SPEED))


def _drawing_level(scene: EnvConfig, rng: np.random.Generator, faster: float) -> Wanted:
    """On a road of one lane, only the leader is left."""
    leader = _stopping_leader(1, _own_lane(scene), rng.uniform(*_LATE), rng.uniform(*_FASTER), rng)
    lane = _other_lane(scene, 1, rng)
    if lane is None:
        return {**_cars(scene, 1), **leader}
    time = _command_time(scene, rng)
    ahead = -faster * (time + rng.uniform(*_CROSSING_TIME))
    other = _plain_car(2, rng, lane=lane, faster=faster, ahead=ahead)
    return {**_cars(scene, 2), **leader, **other, **_command(scene, lane, time)}


def _evading(scene: EnvConfig, rng: np.random.Generator) -> Wanted:
    """The leader stops from the least safe gap, and the ego is sent round it at about that moment."""
    time = _command_time(scene, rng)
    leader = _stopping_leader(1, _own_lane(scene), rng.uniform(*_EARLY), rng.uniform(*_SLOWER), rng)
    lane = _other_lane(scene, 1, rng)
    return {**_cars(scene, 1), **leader, **({} if lane is None else _command(scene, lane, time))}


def _cut_in(scene: EnvConfig, rng: np.random.Generator) -> Wanted | None:
    """A slower car, which may be crawling, cuts in about as near as the assumptions allow, and may stop there."""
    lane = _other_lane(scene, 1, rng)
    if lane is None or not scene.falsify.cut_ins:
        return None
    speed = scene.layout.ego.speed or 0.0
    closing = min(speed * (1.0 - rng.random() ** 2), scene.falsify.speed_difference)
    time = rng.uniform(*_AT_ONCE)
    size = _extreme_size(rng)
    headway = scene.falsify.assumptions.cut_in_headway + rng.uniform(*_SPARE_HEADWAY)
    gap = assumed_gap(speed, EGO_BRAKING, speed - closing, headway) + closing * time
    place = {"lane": lane, "size": size, "faster": -closing, "ahead": gap + 0.5 * (size[0] + CAR_LENGTH)}
    stop = full_stop(1, time) if rng.random() < 0.5 else {}
    return {**_cars(scene, 1), **_plain_car(1, rng, **place, cuts_in=True, cuts_in_at=time), **stop}


def _rival(scene: EnvConfig, rng: np.random.Generator) -> Wanted | None:
    """A car two lanes away, whose leader stops, wants the lane between just as the ego is sent there."""
    lane = _other_lane(scene, 2, rng)
    if lane is None:
        return None
    time = _command_time(scene, rng)
    rival = _plain_car(1, rng, lane=lane, faster=0.0, ahead=rng.uniform(*_ABREAST), changes_lanes=True)
    leader = _stopping_leader(2, lane, time + rng.uniform(*_EARLY), 0.0, rng, beyond=_ABREAST[1])
    return {**_cars(scene, 2), **rival, **leader, **_command(scene, lane, time)}


# Those in which the ego's own lane change decides come first, and twice as often.
_TURNS: tuple[_Situation, ...] = (*(_overtaking, _overtaken, _evading) * 2, _cut_in, _rival)


def _own_lane(scene: EnvConfig) -> int:
    return scene.layout.ego.lane or 0


def _other_lane(scene: EnvConfig, away: int, rng: np.random.Generator) -> int | None:
    own = _own_lane(scene)
    lanes = [lane for lane in (own - away, own + away) if 0 <= lane < scene.road.most_lanes]
    return int(rng.choice(lanes)) if lanes else None


def _command_time(scene: EnvConfig, rng: np.random.Generator) -> float:
    """The beginning of a step [s]."""
    return int(rng.uniform(*_EARLY) * scene.timing.policy_hz) / scene.timing.policy_hz


def _command(scene: EnvConfig, lane: int, time: float) -> Wanted:
    """Towards a lane, for as long as the drawn burst lasts."""
    mid_step = time + 0.5 / scene.timing.policy_hz
    return {"command0": "left" if lane < _own_lane(scene) else "right", "pause0": mid_step}


def _cars(scene: EnvConfig, count: int) -> Wanted:
    return {"cars": min(count, scene.falsify.cars)}


def _stopping_leader(
    car: int, lane: int, time: float, faster: float, rng: np.random.Generator, beyond: float = 0.0
) -> Wanted:
    """It starts at the least safe gap to any car of its lane that is up to `beyond` metres ahead of the ego."""
    leader = _plain_car(car, rng, lane=lane, faster=faster, ahead=beyond + CAR_LENGTH)
    return {**leader, **full_stop(car, time)}


def _plain_car(car: int, rng: np.random.Generator, **values: Any) -> Wanted:
    """One that holds its lane and speed, but for `values`."""
    steady = {"changes_lanes": False, "cuts_in": False, "speeding_up": 0.0, "kept_speed": HIGHEST}
    return _of_car(car, **{**steady, "size": _extreme_size(rng), **values})


def _extreme_size(rng: np.random.Generator) -> tuple[float, float]:
    return min(SIZES) if rng.random() < 0.5 else max(SIZES)


def _of_car(car: int, **values: Any) -> Wanted:
    return {f"car{car}.{name}": value for name, value in values.items()}
