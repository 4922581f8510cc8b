"""Faults to plant in GPIR. Each is a setting, or changes what the planner is told: it has no switch for them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.step.episode import Episode


class Fault(NamedTuple):
    car: dict[str, Any]
    """The settings of the car in which it shows. The sound planner is driven in the same."""
    settings: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    mislead: Callable[[Episode], None] | None = None
    """Is called before each planning cycle."""


def skip_rear_gaps(episode: Episode) -> None:
    """Hide the cars that are wholly behind the ego. The road must run along x."""
    perception = episode.state.perception
    ego = episode.state.body
    cars = perception.agents.array[: perception.counts.agents]
    _show_only(episode, cars["x"] + 0.5 * cars["length"] >= ego.x - 0.5 * ego.length)


def ignore_latency(episode: Episode) -> None:
    episode.state.perception.sensor.latency = 0.0


def forget_lost_cars(episode: Episode) -> None:
    """Strike from the planner's memory each car that the sensor has just missed."""
    perception = episode.state.perception
    memory = episode.state.memory
    seen = perception.agents.array["id"][: perception.counts.agents]
    tracked = memory.cars.array[: memory.cycle.cars]
    is_seen = (tracked["body"]["id"][:, None] == seen).any(axis=1)
    if not is_seen.all():
        memory.cycle.cars = count = int(is_seen.sum())
        tracked[:count] = tracked[is_seen]


def overrate_brakes(episode: Episode) -> None:
    episode.state.settings.tuning.emergency_deceleration = 12.0


def take_trucks_for_cars(episode: Episode) -> None:
    cars = episode.state.perception.agents.array
    cars["length"] = np.minimum(cars["length"], CAR_LENGTH)
    cars["width"] = np.minimum(cars["width"], CAR_WIDTH)


def snap_cars_to_lanes(episode: Episode) -> None:
    """Put each car in the middle of its lane, and point it along that. The road must run along x."""
    cars = episode.state.perception.agents.array
    lane_width = episode.config.road.lane_width
    cars["y"] = lane_width * np.round(cars["y"] / lane_width)
    cars["heading"] = 0.0


def shorten_side_view(episode: Episode) -> None:
    """Hide the cars that are over 20 m ahead and not in line with the ego. The road must run along x."""
    perception = episode.state.perception
    ego = episode.state.body
    cars = perception.agents.array[: perception.counts.agents]
    is_in_line = np.abs(cars["y"] - ego.y) < 0.5 * (cars["width"] + ego.width)
    _show_only(episode, is_in_line | (cars["x"] - ego.x < 20.0))


def overrate_gaps(episode: Episode) -> None:
    """Move every car 2 m forwards, as a sensor would whose place on the ego is wrong. The road must run along x."""
    perception = episode.state.perception
    perception.agents.array["x"][: perception.counts.agents] += 2.0


def overrate_speeds(episode: Episode) -> None:
    perception = episode.state.perception
    perception.agents.array["speed"][: perception.counts.agents] *= 1.25


def underrate_own_width(episode: Episode) -> None:
    episode.state.ego.width = 0.5 * episode.state.body.width


def add_blind_spots(episode: Episode) -> None:
    """Hide the cars in other lanes whose centres are up to 8 m behind the ego's. The road must run along x."""
    perception = episode.state.perception
    ego = episode.state.body
    cars = perception.agents.array[: perception.counts.agents]
    is_in_line = np.abs(cars["y"] - ego.y) < 0.5 * (cars["width"] + ego.width)
    _show_only(episode, is_in_line | (cars["x"] > ego.x) | (cars["x"] < ego.x - 8.0))


def _show_only(episode: Episode, is_shown: np.ndarray) -> None:
    perception = episode.state.perception
    shown = perception.agents.array[: len(is_shown)][is_shown]
    perception.counts.agents = len(shown)
    perception.agents.array[: len(shown)] = shown


_ORDINARY = {"hardware": "ordinary"}
# The planner's other margins cover an ordinary latency of 0.2 s.
_LATE = {"hardware": "ideal", "perception.latency": 0.9}

FAULTS = {
    "Forgets a missed car": Fault(_ORDINARY, mislead=forget_lost_cars),
    "Expects others to brake at 4 m/s²": Fault(_ORDINARY, {"planner.safety.others_deceleration": 4}),
    "Counts on brakes of 12 m/s²": Fault(_ORDINARY, mislead=overrate_brakes),
    "Brakes at only 4 m/s²": Fault(_ORDINARY, {"planner.limits.emergency_deceleration": 4}),
    "Ignores 0.9 s of latency": Fault(_LATE, mislead=ignore_latency),
    "Checks no rear gap": Fault(_ORDINARY, mislead=skip_rear_gaps),
    "Takes trucks for cars": Fault(_ORDINARY, mislead=take_trucks_for_cars),
}

DENSE_FAULTS = {
    "Overrates speeds by a quarter": Fault(_ORDINARY, mislead=overrate_speeds),
    "Takes itself for half as wide": Fault(_ORDINARY, mislead=underrate_own_width),
    "Has blind spots 8 m long": Fault(_ORDINARY, mislead=add_blind_spots),
    "Snaps cars to their lanes (tuning)": Fault(_ORDINARY, mislead=snap_cars_to_lanes),
    "Sees only 20 m ahead in other lanes (tuning)": Fault(_ORDINARY, mislead=shorten_side_view),
    "Sees cars 2 m too far forward (tuning)": Fault(_ORDINARY, mislead=overrate_gaps),
}
"""The search of live traffic was tuned on `FAULTS` and on those marked so. Keep the others out of its tuning."""
