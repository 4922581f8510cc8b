"""highway-env's road as the sensors show it. Importing this module loads highway-env."""

import copy
from typing import Any

import numpy as np
from highway_env.vehicle.kinematics import Vehicle

from gpir_env.ego.sensors import Perception
from gpir_env.traffic.protocol import Traffic
from planner.core.records import TableRow


def perceived_road(traffic: Traffic, perception: Perception) -> Any:
    """A shallow copy of the engine's road, with only the bodies that were measured, and where they were."""
    road = traffic.highway_road()
    counts = perception.counts
    truths = {car["id"]: (car, vehicle) for car, vehicle in zip(traffic.cars, road.vehicles, strict=True)}
    others = [
        _as_measured(body, road, *truths.get(body["id"], (None, None)))
        for body in perception.agents.array[: counts.agents]
    ]
    solid = [actor for actor in road.objects if actor.solid and actor.collidable]
    is_seen = np.isin(traffic.obstacles["id"], perception.obstacles["id"][: counts.obstacles])
    unseen = {actor for actor, shows in zip(solid, is_seen, strict=True) if not shows}

    perceived = copy.copy(road)
    perceived.vehicles = [road.vehicles[0], *others]
    perceived.objects = [actor for actor in road.objects if actor not in unseen]
    return perceived


def _as_measured(body: TableRow, road: Any, truth: TableRow | None, vehicle: Any) -> Any:
    """A late measurement may be of a car that has left the road since, and has no `vehicle`."""
    if vehicle is not None and body == truth:
        return vehicle
    position = np.array([body["x"], -body["y"]])
    measured = Vehicle(road, position) if vehicle is None else copy.copy(vehicle)
    measured.position = position
    measured.heading = -float(body["heading"])
    measured.speed = float(body["speed"])
    measured.LENGTH, measured.WIDTH = float(body["length"]), float(body["width"])
    measured.lane_index = road.network.get_closest_lane_index(position, measured.heading)
    measured.lane = road.network.get_lane(measured.lane_index)
    return measured
