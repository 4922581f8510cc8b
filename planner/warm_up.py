"""A few small scenes that between them reach every kernel."""

import functools

import numpy as np

from planner.config import PathConfig, PlannerConfig
from planner.datatypes.scene import Ego, Scene, bodies
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Lane, Road
from planner.path.sides import PASS, ban_gap
from planner.planner import Planner
from planner.situation import checked_forecast


@functools.cache
def warm_up() -> None:
    road = Road(ReferenceLine([[0, 0], [500, 0]]), [Lane(4.0), Lane(0.0)])
    planner = Planner(PlannerConfig(path=PathConfig(lane_change_time=1.5)))
    cars, debris = bodies({"x": 150, "y": 4, "speed": 20}), bodies({"x": 150, "y": -1.5, "width": 1})
    change = planner.plan(Scene(road, Ego(0, 0, speed=20), cars, debris, target_lane=0))  # is refined
    wall = bodies({"x": 20, "y": 2, "width": 8})
    planner.plan(Scene(road, Ego(2, 0, speed=20), cars, wall, time=0.1))  # stops
    planner.plan(Scene(road, Ego(0, 0, heading=2.0)))
    planner.plan(Scene(road, Ego(0, 0)))
    assert change.forecast is not None and change.attempt is not None
    checked_forecast(change.forecast)
    ban_gap(change.attempt.path.problem, np.zeros(len(debris), PASS), 0.0)
