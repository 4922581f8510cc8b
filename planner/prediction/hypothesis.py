"""What the predictor is asked, and one hypothesis about one car while it is being worked out."""

from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.forecast import Poses, Track
from planner.datatypes.scene_data import SensorData
from planner.datatypes.start import Start
from planner.geometry.frenet import Station
from planner.geometry.lane_graph import middle_line
from planner.geometry.road import RoadMap
from planner.prediction.tracking import TrackedCar

OWN_ROAD = -1
"""The node of a car that fits no lane of a graph, but follows the ego's road. A plain road has no graph at all."""
NEGLIGIBLE = 0.02
"""A hypothesis that is less likely is left out."""
GUESS = 0.08
"""A probability under the default risk: the ego holds back for it, but never brakes hard."""
ACCELERATION_TIME = 1.6
"""For which a car is expected to go on braking, or speeding up [s]."""
REVERSING_TIME = 2.2
"""A reversing car is only making room. On average, one of highway-env's goes on at its speed for this long [s]."""


class PredictionRequest(Struct):
    """What a predictor is asked, and its answer."""

    road: RoadMap
    start: Start
    sensor: SensorData
    cars: Rows[TrackedCar]
    tracks: Rows[Track]
    poses: Rows[Poses]


class Motion(Record):
    """One hypothesis. The car moves along the line of `node`, and sideways by `slope` a metre until d is `goal`."""

    node: int
    s: float
    d: float
    curvature: float
    """Of the line, where the car was matched to it [1/m]."""
    angle: float
    """Of its body to the line."""
    turning: float
    """Growth of that angle while the car swerves, until its body points along `slope` [rad/m]."""
    speed: float
    """Along the line: negative if it is oncoming."""
    acceleration: float
    duration: float
    """Of that acceleration [s]."""
    forward: float
    """Share of its way that is along the line, while it moves sideways."""
    slope: float
    goal: float
    probability: float
    slice: int
    """How many of its poses have been filled."""
    driven: float
    """By the time that it is at `s` [m]."""
    shift_start: float
    """How far it has driven when it is at `d` [m]."""
    meets_fork: bool


@kernel
def line_of(road: RoadMap, node: int) -> Rows[Station]:
    return road.line if node == OWN_ROAD else middle_line(road.graph, road.graph.lanes[node])


@kernel
def travel(speed: float, acceleration: float, duration: float, t: float) -> tuple[float, float]:
    """Distance and speed after t, for a car that accelerates for a while and then holds its speed."""
    if speed < 0.0:
        return speed * min(t, REVERSING_TIME), speed if t < REVERSING_TIME else 0.0
    if acceleration == 0.0:
        return speed * t, speed
    changing = min(t, duration)
    if acceleration < 0.0:
        changing = min(changing, -speed / acceleration)
    final = max(speed + acceleration * changing, 0.0)
    return 0.5 * (speed + final) * changing + final * (t - changing), final
