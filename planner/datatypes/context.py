"""The planning context: what every stage of one cycle reads."""

from planner.core.arena import Arena
from planner.core.records import Callback, Record, Rows, Struct
from planner.datatypes.forecast import Poses, Role, Track
from planner.datatypes.negotiation import Opening, Signal
from planner.datatypes.rules import ArrivalData, StopLineData
from planner.datatypes.scene_data import SensorData
from planner.datatypes.start import Start
from planner.datatypes.stopwatch import Stopwatch
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import Rejections
from planner.geometry.road import RoadMap


class Box(Record):
    """An obstacle or a standing car: a rectangle, with its bounds in the road's frame."""

    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float
    s_low: float
    s_high: float
    d_low: float
    d_high: float
    id: int
    is_car: bool


class Workspace(Struct):
    """What a thread needs to plan: scratch memory, and the ways out to the libraries that Python drives."""

    arena: Arena
    solve_qp: Callback
    """OSQP, on a `QpBounds`."""
    solve_path: Callback
    """gtsam's Levenberg-Marquardt, on a `MapRequest`."""
    refine_path: Callback
    """gtsam's iSAM2, on a `Refinement`."""
    predict: Callback
    """A predictor in place of the default one, if it is set, on a `PredictionRequest`."""


class Context(Struct):
    road: RoadMap
    start: Start
    sensor: SensorData
    boxes: Rows[Box]
    """In order along the road."""
    tracks: Rows[Track]
    poses: Rows[Poses]
    roles: Rows[Role]
    """The forecast: each track has its poses, and its role."""
    signals: Rows[Signal]
    reads_indicators: bool
    """Whether a car that is not among the signals has its indicator off."""
    stop_lines: Rows[StopLineData]
    arrivals: Rows[ArrivalData]
    openings: Rows[Opening]
    """The gaps that the ego works towards, if it has a request."""
    deadline: float
    """The station before which it then waits for one; else infinite."""
    time: float
    tuning: Tuning
    watch: Stopwatch
    rejections: Rejections
    arena: Arena
    workspace: Workspace
