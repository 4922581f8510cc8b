"""Drawing a CommonRoad map: its lanelets, its lights, and the goal."""

import numpy as np
import shapely

from gpir_env.rendering.canvas import Canvas
from gpir_env.rendering.lane_map import draw_goal, draw_lane_map, draw_light
from gpir_env.traffic.recorded.engine import RecordedTraffic


def draw_recorded_map(canvas: Canvas, traffic: RecordedTraffic) -> None:
    draw_lane_map(canvas, traffic.recording.map)
    for state in traffic.problem.goal if traffic.has_goal else ():
        for part in shapely.get_parts(state.area):
            if isinstance(part, shapely.Polygon):
                draw_goal(canvas, np.array(part.exterior.coords))


def draw_lights(canvas: Canvas, traffic: RecordedTraffic, time: float) -> None:
    for number, signal in enumerate(traffic.recording.signals.values()):
        draw_light(canvas, signal.line, traffic.light_of(number, time))
