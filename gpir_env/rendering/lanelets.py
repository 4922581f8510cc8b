"""Drawing a CommonRoad map: its lanelets, its lights, and the goal."""

import numpy as np
import shapely

from gpir_env.rendering.canvas import Canvas, Points
from gpir_env.rendering.colours import ASPHALT, GREEN, PAINT, RED, YELLOW
from gpir_env.traffic.recorded.engine import RecordedTraffic
from gpir_env.traffic.recorded.recording import Lanelet
from planner.core.records import Floats
from planner.datatypes.rules import Light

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
    lanelets = [lanelet for lanelet in recording.lanelets.values() if _is_in_view(canvas, lanelet)]
    for lanelet in recording.roadside:
        canvas.polygon(_outline(lanelet), _ROADSIDE)
    for lanelet in lanelets:
        colour = ASPHALT if lanelet.open_to_cars else _CLOSED_TO_CARS
        canvas.polygon(_outline(lanelet), colour, colour)
    for lanelet in lanelets:
        canvas.line(_points(lanelet.left), _BOUND, _BOUND_WIDTH)
        canvas.line(_points(lanelet.right), _BOUND, _BOUND_WIDTH)
    for state in traffic.problem.goal if traffic.has_goal else ():
        for part in shapely.get_parts(state.area):
            if isinstance(part, shapely.Polygon):
                canvas.polygon(_points(np.array(part.exterior.coords)), (*_GOAL, _GOAL_OPACITY), _GOAL)


def draw_lights(canvas: Canvas, traffic: RecordedTraffic, time: float) -> None:
    recording = traffic.recording
    step = recording.step_at(traffic.problem.time + time)
    for signal in filter(None, (lanelet.signal for lanelet in recording.lanelets.values())):
        canvas.line(_points(signal.line), _LIGHTS[signal.colour(step)], _STOP_LINE_WIDTH)


def _points(xy: Floats) -> Points:
    return xy[:, 0] + 1j * xy[:, 1]


def _outline(lanelet: Lanelet) -> Points:
    return _points(np.vstack([lanelet.left, lanelet.right[::-1]]))


def _is_in_view(canvas: Canvas, lanelet: Lanelet) -> bool:
    return bool((np.abs(_points(lanelet.centre) - canvas.focus) < canvas.reach + lanelet.widths).any())
