"""Drawing a CommonRoad map: its lanelets, its lights, and the goal."""

import numpy as np
import shapely

from gpir_env.rendering.canvas import Canvas, Points
from gpir_env.rendering.colours import ASPHALT, GREEN, PAINT, RED, YELLOW
from gpir_env.traffic.recorded.engine import RecordedTraffic
from planner.core.records import Floats
from planner.datatypes.rules import Light
from planner.map.graph import GraphLane

_ROADSIDE = (84, 88, 82)
_CLOSED_TO_CARS = (98, 66, 66)
_BOUND = (*PAINT, 90)
_GOAL = (190, 130, 250)
_GOAL_OPACITY = 70
_LIGHTS = {Light.GREEN: GREEN, Light.YELLOW: YELLOW, Light.RED: RED}
_BOUND_WIDTH = 0.12  # [m]
_STOP_LINE_WIDTH = 0.7  # [m]


def draw_recorded_map(canvas: Canvas, traffic: RecordedTraffic) -> None:
    recording = traffic.recording
    lanelets = [lanelet for lanelet in recording.map.lanes if _is_in_view(canvas, lanelet)]
    for lanelet in recording.map.roadside:
        canvas.polygon(_outline(lanelet), _ROADSIDE)
    for lanelet in lanelets:
        colour = ASPHALT if lanelet.is_open else _CLOSED_TO_CARS
        canvas.polygon(_outline(lanelet), colour, colour)
    for lanelet in lanelets:
        for edge in lanelet.outline:
            canvas.line(_points(edge), _BOUND, _BOUND_WIDTH)
    for state in traffic.problem.goal if traffic.has_goal else ():
        for part in shapely.get_parts(state.area):
            if isinstance(part, shapely.Polygon):
                canvas.polygon(_points(np.array(part.exterior.coords)), (*_GOAL, _GOAL_OPACITY), _GOAL)


def draw_lights(canvas: Canvas, traffic: RecordedTraffic, time: float) -> None:
    for number, signal in enumerate(traffic.recording.signals.values()):
        canvas.line(_points(signal.line), _LIGHTS[traffic.light_of(number, time)], _STOP_LINE_WIDTH)


def _points(xy: Floats) -> Points:
    return xy[:, 0] + 1j * xy[:, 1]


def _outline(lanelet: GraphLane) -> Points:
    left, right = lanelet.outline
    return _points(np.vstack([left, right[::-1]]))


def _is_in_view(canvas: Canvas, lanelet: GraphLane) -> bool:
    return bool((np.abs(_points(lanelet.points) - canvas.focus) < canvas.reach + lanelet.width).any())
