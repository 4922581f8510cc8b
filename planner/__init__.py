"""GPIR (Cheng et al., ICRA 2022): `Planner(config).plan(scene)`. It knows no simulator."""

from planner.config import PlannerConfig
from planner.core.errors import InputError
from planner.datatypes.plan import Forecast, Plan, Predictor, Reason, Status, TrajectoryPlanner
from planner.datatypes.records import BODY, POSE, SLICE, SLICES, TRACK, WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS
from planner.datatypes.scene import Ego, Scene, Sensor, bodies
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Lane, Road
from planner.planner import Planner

__all__ = [
    "BODY",
    "POSE",
    "SLICE",
    "SLICES",
    "TRACK",
    "WAYPOINT",
    "WAYPOINTS",
    "WAYPOINT_PERIOD",
    "Ego",
    "Forecast",
    "InputError",
    "Lane",
    "Plan",
    "Planner",
    "PlannerConfig",
    "Predictor",
    "Reason",
    "ReferenceLine",
    "Road",
    "Scene",
    "Sensor",
    "Status",
    "TrajectoryPlanner",
    "bodies",
]
