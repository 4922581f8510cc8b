"""Fits the courses on which the ego drives, and lays a file's lights, obstacles and goal on them."""

import math

import numpy as np
import shapely

from gpir_env.sources.commonroad.recording import GoalState, Problem, Recording
from gpir_env.traffic.recorded.atlas import CourseFitter
from gpir_env.traffic.recorded.lights import ANY_WAY, way_of
from gpir_env.traffic.recorded.world import (
    Appointment,
    Course,
    Place,
    SignalPlace,
)
from planner.core.errors import InputError
from planner.core.records import Floats, Rows
from planner.datatypes.bodies import Body
from planner.datatypes.rules import ArrivalData
from planner.geometry.lane_graph import NO_LANE
from planner.map.corridor import Corridor, blockages, fit_corridor
from planner.map.graph import LaneMap
from planner.map.route import Router, lane_under

_STATION_STEP = 0.25  # at which a lane is searched for the goal [m]
_TURN_LENGTH = 30.0  # past a stop line, in which the road shows which way it turns [m]
# Costs of ending a route, in metres of driving.
_PER_METRE_MISSED = 1e3  # between the route's end and the goal's area
_PARTLY_IN_GOAL = 300.0  # for a lanelet that only grazes the area, as one that crosses a junction does


class Courses(CourseFitter):
    """The courses of one problem."""

    def __init__(self, recording: Recording, problem: Problem, speed_limit: float) -> None:
        self._recording = recording
        self._problem = problem
        self._speed_limit = speed_limit
        router = Router(recording.map.lanes, _end_costs(recording.map, problem))
        ego = problem.ego
        first = lane_under(recording.map.graph, Rows(router.costs, float), ego)
        if first == NO_LANE:
            place = f"({ego.x:.1f}, {ego.y:.1f})"
            raise InputError(f"the ego starts at {place}, where no lanelet for cars runs its way")
        super().__init__(recording.map, router, first, ego)

    def _fit(self, node: int, ego: Body) -> tuple[Corridor, Course]:
        obstacles = self._recording.obstacles
        corridor = fit_corridor(self.map, self.router, node, ego, self._speed_limit, obstacles)
        road = corridor.road
        blocked = [
            Place(s=s, lane=number)
            for number, lane in enumerate(road.lanes)
            for s in blockages(road.reference, lane, obstacles)
        ]
        signals = self._signals_on(corridor)
        return corridor, self._course_of(corridor, signals, blocked, self._appointments_on(corridor, ego))

    def _signals_on(self, corridor: Corridor) -> list[SignalPlace]:
        line = corridor.road.reference
        places = []
        for number, (node, signal) in enumerate(self._recording.signals.items()):
            s, _ = line.to_frenet(*signal.line.mean(axis=0))
            turn = math.remainder(line.to_cartesian(s + _TURN_LENGTH)[2] - signal.heading, math.tau)
            for lane, nodes in enumerate(corridor.stretches):
                if node in nodes:
                    way = way_of(turn) if lane == corridor.own_lane else ANY_WAY
                    places.append(SignalPlace(s=s, lane=lane, signal=number, turn=way))
        return places

    def _appointments_on(self, corridor: Corridor, ego: Body) -> list[Appointment]:
        ego_s, _ = corridor.road.locate(ego.x, ego.y, ego.heading)
        appointments = []
        for state in self._problem.goal:
            if stretch := _goal_stretch(corridor, state, ego_s):
                start, end, lane = stretch
                slowest, fastest = (max(speed, 0.0) for speed in state.speed)
                earliest = max(state.time[0] - self._problem.time, 0.0)
                arrival = ArrivalData(
                    start=start, end=end, time=earliest, min_speed=slowest, max_speed=fastest
                )
                appointments.append(Appointment(arrival=arrival, latest=state.time[1], lane=lane))
        return appointments


def _end_costs(lane_map: LaneMap, problem: Problem) -> Floats | None:
    """The cost of ending the route on each lane, for the goal state that suits it best."""
    if not problem.has_goal_area:
        return None
    middles = [shapely.LineString(lane.points) for lane in lane_map.lanes]
    costs = np.full(len(middles), np.inf)
    for state in problem.goal:
        heads_right = np.array([state.allows_heading(lane.headings).any() for lane in lane_map.lanes])
        inside = shapely.length(shapely.intersection(middles, state.area)) * heads_right
        share = inside / inside.max() if inside.any() else heads_right
        missed = shapely.distance(middles, state.area)
        costs = np.minimum(costs, _PER_METRE_MISSED * missed + _PARTLY_IN_GOAL * (1.0 - share))
    return costs


def _goal_stretch(corridor: Corridor, state: GoalState, ego_s: float) -> tuple[float, float, int] | None:
    """The longest stretch ahead on which a lane's middle meets a goal state, and that lane."""
    if state.area is None:
        return ego_s, max(corridor.end, ego_s), corridor.own_lane
    table = corridor.road.reference.table
    stations = np.arange(ego_s, corridor.end, _STATION_STEP)
    x, y, heading = (np.interp(stations, table["s"], table[name]) for name in ("x", "y", "heading"))
    lanes = corridor.road.lanes
    for lane in sorted(range(len(lanes)), key=lambda lane: abs(lane - corridor.own_lane)):
        offset = lanes[lane].offset
        inside = shapely.intersects_xy(state.area, x - offset * np.sin(heading), y + offset * np.cos(heading))
        if (inside & state.allows_heading(heading)).any():
            inside &= state.allows_heading(heading)
        runs = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
        if len(runs):
            first, past_last = runs[np.diff(runs).argmax()]
            return float(stations[first]), float(stations[past_last - 1]), lane
    return None
