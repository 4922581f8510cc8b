"""One frame: the road, the predictions, the plan, the cars, and a line of text."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpir_env.config.sections import RenderingConfig
from gpir_env.rendering.canvas import Canvas, Colour, Points
from gpir_env.rendering.colours import BLUE, DARK, GREEN, GROUND, ORANGE, RED, TEXT, YELLOW
from gpir_env.rendering.course import on_map
from gpir_env.rendering.vehicles import draw_indicator, draw_obstacle, draw_vehicle
from gpir_env.step.episode import Tick
from planner.core.records import Rows, Table
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, Forecast
from planner.datatypes.negotiation import Gap
from planner.datatypes.plan import Plan
from planner.datatypes.status import Reason, Status
from planner.datatypes.trajectory import WAYPOINT_PERIOD
from planner.geometry.road import Road

_STATUSES = {
    Status.OK: ("ok", GREEN),
    Status.OTHER_LANE: ("other lane", YELLOW),
    Status.LAST_PLAN: ("last plan", ORANGE),
    Status.EMERGENCY_STOP: ("emergency stop", RED),
}
_FORECAST_SHOWN = 2.0  # any longer, and the lines of dense traffic run together [s]
_EGO_ACROSS = 0.25  # of the width, when the road runs to the right
_ROAD_MARGIN = 1.0  # [m]
_GAP_POINTS = 12  # along each side of the chosen gap
_GAP_SHARE = 0.7  # of its lane's width


def draw_frame(
    config: RenderingConfig, tick: Tick, draw_map: Callable[[Canvas], None], egos: int
) -> NDArray[np.uint8]:
    """A picture of a tick, on top of what `draw_map` draws. Its first `egos` cars have planners."""
    ego: Body = Rows(tick.cars, Body)[0]
    canvas = _canvas(config, tick)
    draw_map(canvas)
    if tick.plan is not None:
        if tick.plan.gap is not None:
            _draw_gap(canvas, tick.road, tick.plan.gap)
        if tick.plan.forecast is not None:
            _draw_forecast(canvas, tick.plan.forecast)
        _draw_plan(canvas, tick.plan)
    for obstacle in _in_view(canvas, tick.obstacles):
        draw_obstacle(canvas, obstacle)
    for car in _in_view(canvas, tick.cars[egos:]):
        draw_vehicle(canvas, car, BLUE)
    for car in _in_view(canvas, tick.cars[1:egos]):
        draw_vehicle(canvas, car, GREEN)
    draw_vehicle(canvas, ego, RED if tick.crashed else GREEN)
    _draw_indicators(canvas, tick)
    return canvas.finish(DARK, _banner(tick))


def _canvas(config: RenderingConfig, tick: Tick) -> Canvas:
    if not config.follow_road:
        return Canvas(config, complex(_points(tick.cars)[0]), 0.0, 0.5, GROUND)
    road = tick.road
    s, d = road.reference.to_frenet(tick.cars[0]["x"], tick.cars[0]["y"])
    leeway = max(config.height / config.scale / 3 - _ROAD_MARGIN, 0.0)  # keeps the ego in view on a wide road
    middle = min(max((road.left_edge + road.right_edge) / 2, d - leeway), d + leeway)
    x, y, _ = road.reference.to_cartesian(s, middle)
    # Aim along a chord of the visible road, so that a bend stays in the frame.
    far_x, far_y, _ = road.reference.to_cartesian(s + config.width / config.scale / 2, middle)
    return Canvas(config, complex(x, y), np.arctan2(far_y - y, far_x - x), _EGO_ACROSS, GROUND)


def _points(rows: Table) -> Points:
    return rows["x"] + 1j * rows["y"]


def _in_view(canvas: Canvas, bodies: Table) -> Rows[Body]:
    reach = canvas.reach + bodies["length"] + bodies["width"]
    return Rows(bodies[abs(_points(bodies) - canvas.focus) < reach], Body)


def _draw_indicators(canvas: Canvas, tick: Tick) -> None:
    cars: Rows[Body] = Rows(tick.cars, Body)
    for car, side in zip(cars, tick.indicators, strict=False):
        if side:
            draw_indicator(canvas, car, side, tick.time)


def _draw_gap(canvas: Canvas, road: Road, gap: Gap) -> None:
    """As far as it can be in view, for a gap may be open at one end."""
    s, _ = road.reference.to_frenet(canvas.focus.real, canvas.focus.imag)
    start, end = np.clip([gap.start, gap.end], s - canvas.reach, s + canvas.reach)
    if start < end:
        lane = road.lanes[gap.lane]
        stations = np.linspace(start, end, _GAP_POINTS)
        left, right = (
            on_map(road, stations, lane.offset + side * _GAP_SHARE * lane.width) for side in (0.5, -0.5)
        )
        canvas.polygon(np.r_[left, right[::-1]], (*YELLOW, 45), (*YELLOW, 170))


def _draw_forecast(canvas: Canvas, forecast: Forecast) -> None:
    """A line for each hypothesis, fainter when less likely, with a dot every second."""
    lines = _points(forecast.poses[:, : round(_FORECAST_SHOWN / SLICE) + 1])
    for line, track in zip(lines, forecast.tracks, strict=True):
        if abs(line - canvas.focus).min() < canvas.reach:
            colour = (*BLUE, int(50 + 110 * track["probability"]))
            canvas.line(line, colour, 0.25)
            canvas.dots(line[:: round(1 / SLICE)], colour, 0.35)


def _draw_plan(canvas: Canvas, plan: Plan) -> None:
    _, colour = _STATUSES[plan.status]
    points = _points(plan.trajectory)
    canvas.line(points, colour, 0.35)
    canvas.dots(points[:: round(1 / WAYPOINT_PERIOD)], colour, 0.5)


def _banner(tick: Tick) -> list[tuple[float, str, Colour]]:
    return [
        (0.01, f"{tick.time:.1f} s", TEXT),
        (0.11, f"{tick.cars[0]['speed']:.1f} m/s", TEXT),
        (0.24, f"command: {tick.command.name}", TEXT),
        (0.49, *_outcome(tick)),
    ]


def _outcome(tick: Tick) -> tuple[str, Colour]:
    if tick.crashed:
        return "CRASHED", RED
    if tick.plan is None:
        return "", TEXT
    name, colour = _STATUSES[tick.plan.status]
    reason = tick.plan.reason
    if tick.plan.gap is not None and tick.plan.status <= Status.OTHER_LANE:
        name = "waiting for a gap"
        colour = YELLOW
    elif tick.refusal is not None and tick.plan.status <= Status.OTHER_LANE:  # stays up long enough to read
        name = "change refused"
        colour = YELLOW
        reason = tick.refusal
    return f"planner: {name}" + ("" if reason is Reason.NONE else f" ({reason.replace('_', ' ')})"), colour
