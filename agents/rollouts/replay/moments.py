"""What the page shows of the world: at the start of each cycle, and of the ride at each tick."""

import math
from typing import Any

import numpy as np

from agents.rollouts.replay.packing import packed_bodies, packed_lines, points_of, rounded
from gpir_env import DrivingEnv, Tick
from gpir_env.metrics.comfort import begin_comfort, make_comfort_meter, measure_comfort
from gpir_env.rendering.course import on_map
from planner.core.records import Table
from planner.geometry.road import Road

_SHOWN = 400.0  # bodies further from the ego are left out [m]
_VIEW_CHORD = 60.0  # the view points at the road this far ahead [m]
_LABELS_BEHIND = 12.0  # the lanes' numbers stand this far behind the ego [m]
_ROUTE_SHOWN = 200.0  # [m]
_ROUTE_POINTS = 41


def describe_moment(tick: Tick, env: DrivingEnv) -> dict[str, Any]:
    """The true and the perceived state at the env's present tick."""
    scene = env.scene
    ego = tick.cars[0]
    s, d = scene.road.reference.to_frenet(ego["x"], ego["y"])
    here, ahead = on_map(scene.road, [s, s + _VIEW_CHORD], d)
    signals = zip(tick.cars["id"].tolist(), tick.indicators, strict=False)

    def near(bodies: Table) -> dict[str, Any]:
        return packed_bodies(bodies[abs(points_of(bodies) - points_of(ego)) < _SHOWN + bodies["length"]])

    return {
        "t": round(tick.time, 4),
        "cars": near(tick.cars),
        "obstacles": near(tick.obstacles),
        "perceived": near(scene.agents),
        "perceivedObstacles": scene.obstacles["id"].tolist(),
        "indicators": {car: side for car, side in signals if side},
        "roadHeading": rounded(np.angle(ahead - here), 4),
        "lane": env.lane_state.lane,
        "targetSpeed": rounded(env.lane_state.target_speed),
        "speedLimit": rounded(env.traffic.speed_limit),
        "laneLabels": _place_lane_labels(scene.road, s - _LABELS_BEHIND),
        "leader": _describe_leader(env),
        "goal": _describe_goal(env, s),
    }


def _place_lane_labels(road: Road, s: float) -> dict[int, Any]:
    return {
        index: rounded(road.reference.to_cartesian(s, lane.offset)[:2])
        for index, lane in enumerate(road.lanes)
        if lane.start <= s <= lane.end
    }


def _describe_leader(env: DrivingEnv) -> dict[str, Any] | None:
    """The nearest body that is perceived straight ahead along the road."""
    ego = env.scene.ego
    bodies = env.nearby
    is_in_line = abs(bodies["d"] - env.lane_state.d) < 0.5 * (bodies["width"] + ego.width)
    ahead = bodies[is_in_line & (bodies["ahead"] > 0)]
    if len(ahead) == 0:
        return None
    gaps = ahead["ahead"] - 0.5 * (ahead["length"] + ego.length)
    leader = ahead[gaps.argmin()]
    name = f"{'obstacle' if leader['is_obstacle'] else 'car'} {leader['id']}"
    return {"name": name, "gap": rounded(gaps.min(), 1), "speed": rounded(leader["speed"], 1)}


def _describe_goal(env: DrivingEnv, s: float) -> dict[str, Any] | None:
    """The lane that leads to the goal, as far as the station by which the ego must be in it."""
    traffic = env.traffic
    if not traffic.has_goal:
        return None
    road = env.scene.road
    index = env.lane_state.lane if traffic.route_lane is None else traffic.route_lane
    lane = road.lanes[index]
    deadline = getattr(traffic, "goal_s", math.inf)
    first = max(s, lane.start)
    last = max(min(deadline, lane.end, first + _ROUTE_SHOWN), first)
    return {
        "lane": traffic.route_lane,
        "distance": rounded(deadline - s, 0),
        "line": packed_lines(on_map(road, np.linspace(first, last, _ROUTE_POINTS), lane.offset)),
        "endsInView": bool(last >= deadline),
    }


def describe_ride(times: list[float], poses: Table, period: float) -> dict[str, Any]:
    """The ego's speed, accelerations and jerk, smoothed as the metrics of comfort smooth them."""
    meter = make_comfort_meter(period)
    begin_comfort(meter, poses[0])
    measured = np.array([(math.nan, math.nan), *(measure_comfort(meter, pose) for pose in poses[1:])])
    window = len(meter.recent)
    jerk = np.full(len(poses), math.nan)
    jerk[window:] = (measured[window:, 0] - measured[:-window, 0]) / (window * period)
    return {
        "t": rounded(times, 3),
        "speed": rounded(poses["speed"]),
        "acceleration": rounded(measured[:, 0]),
        "lateral": rounded(measured[:, 1]),
        "jerk": rounded(jerk),
    }
