"""GPIR (Cheng et al., ICRA 2022): `Planner(config).plan(scene)`. It knows no simulator."""

from planner.config import PlannerConfig
from planner.core.errors import InputError
from planner.datatypes.bodies import BODY, bodies
from planner.datatypes.cause import Cause, Rejected
from planner.datatypes.forecast import POSE, SLICE, SLICES, TRACK, Forecast
from planner.datatypes.plan import ST_BLOCK, Plan, Predictor, TrajectoryPlanner
from planner.datatypes.rules import Arrival, Light, StopLine
from planner.datatypes.scene import Ego, Scene, Sensor
from planner.datatypes.status import Culprit, Maneuver, Reason, Status
from planner.datatypes.trajectory import WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Lane, Road, SpeedZone
from planner.planner import Planner
from planner.prediction.predictor import LanePredictor

__all__ = [
    "BODY",
    "POSE",
    "SLICE",
    "SLICES",
    "ST_BLOCK",
    "TRACK",
    "WAYPOINT",
    "WAYPOINTS",
    "WAYPOINT_PERIOD",
    "Arrival",
    "Cause",
    "Culprit",
    "Ego",
    "Forecast",
    "InputError",
    "Lane",
    "LanePredictor",
    "Light",
    "Maneuver",
    "Plan",
    "Planner",
    "PlannerConfig",
    "Predictor",
    "Reason",
    "ReferenceLine",
    "Rejected",
    "Road",
    "Scene",
    "Sensor",
    "SpeedZone",
    "Status",
    "StopLine",
    "TrajectoryPlanner",
    "bodies",
]
