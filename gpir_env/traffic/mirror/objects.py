"""highway-env's objects, and the way to and from our arrays. Its frame is ours mirrored: y to the right.

Importing this module loads highway-env, which is slow; do it on demand.
"""

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from highway_env.vehicle.controller import MDPVehicle
from highway_env.vehicle.objects import RoadObject

from planner.core.errors import InputError
from planner.core.records import Table
from planner.datatypes.bodies import BODY


class EgoVehicle(MDPVehicle):
    """The ego among highway-env's vehicles. It does as `apply` says; others read its `signal`."""

    def act(self, action: object = None) -> None:
        """Nothing: `Road.act` calls this on every tick, and the trajectory controller has already decided."""
        if action is not None:
            raise InputError("the planner drives the ego: pass a command to env.step")

    def predict_trajectory(self, *arguments: Any, **keywords: Any) -> list[MDPVehicle]:
        """As highway-env's own controller would carry the actions out."""
        twin = copy.copy(self)
        twin.__class__ = MDPVehicle
        return twin.predict_trajectory(*arguments, **keywords)

    def apply(self, control: np.void) -> None:
        """Take a CONTROL for the next tick."""
        self.action = {
            "steering": -float(control["steering"]),
            "acceleration": float(control["acceleration"]),
        }

    def signal(self, lane_index: tuple[str, str, int], target_speed: float) -> None:
        """Show other drivers, and highway-env's observations, where it is going."""
        self.target_lane_index = lane_index
        self.target_speed = target_speed
        self.speed_index = self.speed_to_index(target_speed)


def to_bodies(objects: Sequence[RoadObject], ids: Iterable[int]) -> Table:
    """A BODY array, in the planner's frame."""
    rows = []
    for actor, number in zip(objects, ids, strict=True):
        x, y = actor.position.tolist()
        rows.append((x, -y, -actor.heading, actor.speed, actor.LENGTH, actor.WIDTH, number))
    return np.array(rows, BODY)
