"""Drawing a map that a source has read: its lanes, its lights and its goal."""

import numpy as np

from gpir_env.rendering.canvas import Canvas, Points
from gpir_env.rendering.colours import ASPHALT, GREEN, PAINT, RED, YELLOW
from planner.core.records import Floats
from planner.datatypes.rules import Light
from planner.map.graph import GraphLane, LaneMap

_ROADSIDE = (84, 88, 82)
_CLOSED_TO_CARS = (98, 66, 66)
_BOUND = (*PAINT, 90)
_GOAL = (190, 130, 250)
_GOAL_OPACITY = 70
_LIGHTS = {Light.GREEN: GREEN, Light.YELLOW: YELLOW, Light.RED: RED, Light.STOP_SIGN: PAINT}
_BOUND_WIDTH = 0.12  # [m]
_STOP_LINE_WIDTH = 0.7  # [m]


def draw_lane_map(canvas: Canvas, lane_map: LaneMap) -> None:
    lanes = [lane for lane in lane_map.lanes if _is_in_view(canvas, lane)]
    for lane in lane_map.roadside:
        if _is_in_view(canvas, lane):
            canvas.polygon(_points(ring_of(lane)), _ROADSIDE)
    for lane in lanes:
        colour = ASPHALT if lane.is_open else _CLOSED_TO_CARS
        canvas.polygon(_points(ring_of(lane)), colour, colour)
    for lane in lanes:
        for edge in lane.outline:
            canvas.line(_points(edge), _BOUND, _BOUND_WIDTH)


def draw_goal(canvas: Canvas, ring: Floats) -> None:
    canvas.polygon(_points(ring), (*_GOAL, _GOAL_OPACITY), _GOAL)


def draw_light(canvas: Canvas, stop_line: Floats, light: Light) -> None:
    canvas.line(_points(stop_line), _LIGHTS[light], _STOP_LINE_WIDTH)


def ring_of(lane: GraphLane) -> Floats:
    left, right = lane.outline
    return np.vstack([left, right[::-1]])


def _points(xy: Floats) -> Points:
    return xy[:, 0] + 1j * xy[:, 1]


def _is_in_view(canvas: Canvas, lane: GraphLane) -> bool:
    return bool((np.abs(_points(lane.points) - canvas.focus) < canvas.reach + lane.width).any())
