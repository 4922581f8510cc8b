"""A case as settings, which are laid over the preset of its grid."""

import math
import statistics
from typing import Any

from agents.evaluation.r157.grids import (
    GRAVITY,
    KMH,
    LANE_WIDTH,
    LENGTH,
    Braking,
    Case,
    CutIn,
    CutOut,
)
from agents.evaluation.r157.references import CarefulDriver
from agents.rollouts.episodes import seeded_globals
from gpir_env import Command, DrivingEnv, EnvConfig, load_config

_LEAD_IN = 2.0  # of steady following, before the leader brakes or leaves; as in the presets [s]
_SETTLING_TIME = 30.0  # [s]
_SETTLED_TIME = 5.0  # at the end of that, over which the gap is averaged [s]
_CATCHING_UP = 3.0  # how much faster than the leader the ego then wishes to go [m/s]


def settings_of(case: Case, following_gap: float) -> dict[str, float]:
    """By dotted keys. `following_gap` is the one that the planner keeps to a leader at the case's speed."""
    speed = case.ego_kmh * KMH
    duration = case.end - case.start
    settings = {"layout.ego.speed": speed, "actions.cruise_speed": speed}
    if isinstance(case, CutIn):
        (other,) = case.cars(case.start, following_gap)
        settings["layout.cars.0.s"] = other.x - speed * case.start
        settings["layout.cars.0.offset"] = other.y - LANE_WIDTH
        settings["layout.cars.0.speed"] = other.speed
        if case.lateral_speed:
            settings["layout.events.0.lateral_speed"] = case.lateral_speed
        else:
            settings["layout.events.0.lane"] = 0  # its own
    else:
        duration += _LEAD_IN + following_gap / speed
        settings["layout.cars.0.s"] = following_gap + LENGTH
        settings["layout.cars.0.speed"] = speed
    if isinstance(case, CutOut):
        _, standing = case.cars(0.0, following_gap)
        settings["layout.cars.1.s"] = standing.x + speed * _LEAD_IN
        settings["layout.events.0.lateral_speed"] = case.lateral_speed
    if isinstance(case, Braking):
        settings["layout.events.0.deceleration"] = case.braking_g * GRAVITY
    settings["timing.duration"] = math.ceil(duration)
    return {key: round(value, 4) for key, value in settings.items()}


def kept_gap(config: EnvConfig, speed: float) -> float:
    """The gap at which the planner of a preset with a leader settles behind it [m].

    A planner that fails in so plain a drive gets the careful driver's gap, and will fail again in the cases.
    """
    careful_gap = CarefulDriver().following_gap(speed)
    leader = config.layout.cars[0].model_copy(update={"s": careful_gap + LENGTH, "speed": speed})
    settings: dict[str, Any] = {
        "layout": {"ego": {"speed": speed}, "cars": [leader], "events": []},
        "actions.cruise_speed": speed + _CATCHING_UP,
        "timing.duration": _SETTLING_TIME,
    }
    gaps = []
    with DrivingEnv(load_config(config, settings)) as env, seeded_globals(0):
        try:
            env.reset(seed=0)
            for _ in range(env.config.timing.steps):
                _, _, terminated, _, _ = env.step(Command.KEEP)
                if terminated:
                    return careful_gap
                if env.time > _SETTLING_TIME - _SETTLED_TIME:
                    ego_x, leader_x = env.traffic.cars["x"]
                    gaps.append(leader_x - ego_x - LENGTH)
        except Exception:
            return careful_gap
    return float(statistics.fmean(gaps))
