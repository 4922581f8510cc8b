"""What the page shows of a plan. A planner may leave out all but the trajectory."""

from typing import Any

import numpy as np

from agents.rollouts.replay.packing import packed_lines, points_of, rounded
from gpir_env.rendering.course import on_map
from planner.core.records import Floats, Table
from planner.datatypes.cause import Cause, Rejected
from planner.datatypes.forecast import HORIZON, SLICE, SLICES, Forecast
from planner.datatypes.negotiation import Gap
from planner.datatypes.plan import Plan
from planner.datatypes.trajectory import WAYPOINTS_PER_SLICE
from planner.geometry.road import Road

_FORECAST_STRIDE = 2  # slices between the points of a forecast's line
_GAP_POINTS = 8
_GRAPH_MARGIN = 1.2  # on the arc length that the s-t graph shows
_LEAST_GRAPH = 30.0  # [m]


def describe_plan(plan: Plan, road: Road) -> dict[str, Any]:
    trajectory = plan.trajectory[::WAYPOINTS_PER_SLICE]
    top = max(_GRAPH_MARGIN * HORIZON * float(trajectory["speed"].max()), _LEAST_GRAPH)
    rejected = [_describe_rejected(one, plan.forecast) for one in plan.rejected]
    causes = [one.cause for one in plan.rejected]
    return {
        "status": plan.status.name.lower(),
        "reason": plan.reason.value,
        "lane": plan.lane,
        "line": packed_lines(points_of(trajectory)),
        "distance": rounded(_arc_lengths(trajectory), 1),
        "speed": rounded(trajectory["speed"]),
        "acceleration": rounded(trajectory["acceleration"]),
        "lateral": rounded(trajectory["curvature"] * trajectory["speed"] ** 2),
        "cause": plan.cause and _describe_cause(plan.cause, plan.forecast),
        "rejected": rejected,
        "decisive": max((index for index, cause in enumerate(causes) if cause == plan.cause), default=None),
        "forecast": plan.forecast and _describe_forecast(plan.forecast),
        "gap": plan.gap and _describe_gap(plan.gap, road),
        "graphTop": round(top),
        "graph": None if plan.st_graph is None else _describe_graph(plan.st_graph, top),
    }


def _arc_lengths(trajectory: Table) -> Floats:
    """From the positions, since nothing makes a user's planner fill in `distance`."""
    points = points_of(trajectory)
    return np.cumsum(abs(np.diff(points, prepend=points[:1])))


def _describe_rejected(rejected: Rejected, forecast: Forecast | None) -> dict[str, Any]:
    trajectory = rejected.trajectory
    ego = [
        np.interp(rejected.cause.time, trajectory["t"], trajectory[name]) for name in ("x", "y", "heading")
    ]
    return {
        "maneuver": str(rejected.maneuver),
        "lane": int(rejected.lane),
        "line": packed_lines(points_of(trajectory[::WAYPOINTS_PER_SLICE])),
        "ego": rounded(ego, 3),
        "cause": _describe_cause(rejected.cause, forecast),
    }


def _describe_cause(cause: Cause, forecast: Forecast | None) -> dict[str, Any]:
    """With the pose that the forecast gives the car at the cause's time, if it names a hypothesis."""
    track = pose = None
    if forecast is not None and cause.track is not None and 0 <= cause.track < len(forecast.tracks):
        track = int(cause.track)
        poses = forecast.poses[track]
        times = SLICE * np.arange(SLICES)
        pose = rounded([np.interp(cause.time, times, poses[name]) for name in ("x", "y", "heading")], 3)
    gap, needed, time = rounded(np.array([cause.gap, cause.needed, cause.time], float))
    return {
        "text": str(cause),
        "reason": str(cause.reason),
        "culprit": str(cause.culprit),
        "id": None if cause.id is None else int(cause.id),
        "gap": gap,
        "needed": needed,
        "time": time,
        "track": track,
        "pose": pose,
    }


def _describe_forecast(forecast: Forecast) -> dict[str, Any]:
    tracks = forecast.tracks
    return {
        "id": tracks["id"].tolist(),
        **{name: rounded(tracks[name]) for name in ("probability", "length", "width")},
        "heading": rounded(forecast.poses["heading"][:, 0]),
        "line": packed_lines(points_of(forecast.poses[:, ::_FORECAST_STRIDE])),
        "period": SLICE * _FORECAST_STRIDE,
    }


def _describe_gap(gap: Gap, road: Road) -> dict[str, Any]:
    lane = road.lanes[gap.lane]
    middle = on_map(road, np.linspace(gap.start, gap.end, _GAP_POINTS), lane.offset)
    return {"lane": int(gap.lane), "width": lane.width, "line": packed_lines(middle)}


def _describe_graph(graph: Table, top: float) -> dict[str, Any]:
    blocks = graph[graph["low"] < top]
    blocks = blocks[np.argsort(blocks["id"], kind="stable")]
    return {
        "id": blocks["id"].tolist(),
        "isHard": blocks["is_hard"].astype(int).tolist(),
        "t": rounded(blocks["t"]),
        "span": packed_lines(blocks["low"] + 1j * np.minimum(blocks["high"], top)),
    }
