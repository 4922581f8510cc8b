"""Keeps the planner's road under the ego as it drives, and says what the map asks of it there."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from gpir_env.traffic.recorded.goal import GoalState
from gpir_env.traffic.recorded.layout import Layout, fit_layout
from gpir_env.traffic.recorded.recording import Problem, Recording
from gpir_env.traffic.recorded.route import Router
from planner.core.errors import InputError
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Arrival, Light, StopLine
from planner.geometry.frenet import project
from planner.geometry.lanes import nearest_lane
from planner.path.problem import SLOWEST_PACE

_OBSTACLE_SIGHT = 60.0  # within which the route leaves a lane that a static obstacle blocks [m]
_LANE_CHANGE_TIME = 2.5  # from the command until the ego is well in its new lane [s]
_STEERING_DELAY = 0.8  # an obstacle in the next lane that the ego passes this soon is out of the way [s]
_STATION_STEP = 0.25  # at which a lane is searched for the goal [m]


class _Appointment(NamedTuple):
    """A goal state, as it lies on one road."""

    arrival: Arrival
    latest: float
    """On the file's clock [s]."""
    lane: int


class _FittedRoad(NamedTuple):
    """A layout, with the goal states that lie on it."""

    layout: Layout
    appointments: list[_Appointment]


class Navigator:
    """Follows the route to the problem's goal, lane changes included, and knows when to arrive."""

    def __init__(self, recording: Recording, problem: Problem, default_limit: float) -> None:
        self._recording = recording
        self._problem = problem
        self._default_limit = default_limit
        self._router = Router(recording.lanelets, problem.goal)
        ego = problem.ego
        first = self._router.lanelet_under(ego)
        if first is None:
            place = f"({ego.x:.1f}, {ego.y:.1f})"
            raise InputError(f"the ego starts at {place}, where no lanelet for cars runs its way")
        self._first_road = self._fit(first, ego)
        self._later_roads: dict[int, _FittedRoad] = {}
        self.reset()

    def reset(self) -> None:
        self._take(self._first_road, self._problem.ego)

    def move_to(self, ego: Body, target_lane: int) -> None:
        """Follow the ego. Once it has changed lanes, the road is laid along its new lane."""
        self._locate(ego, self.s)
        layout = self.layout
        if self._lane != layout.own_lane:
            if self._lane == target_lane:
                self._lay_road_from(self._router.lanelet_under(ego), ego)
        elif self._router.side(layout.lanelet_at(self.s)) and self.route_lane is None:
            self._lay_road_from(layout.lanelet_at(self.s), ego)  # the lane to change to is not on this road

    @property
    def route_lane(self) -> int | None:
        """The next lane on the way to the goal. None if the route needs a lane that the road lacks."""
        lanes = self.layout.road.lanes
        wanted = self.layout.own_lane - self._router.side(self.layout.lanelet_at(self.s))
        if not (0 <= wanted < len(lanes) and self.s <= lanes[wanted].end):
            return None
        beside = [lane for lane in (self._lane, self._lane - 1, self._lane + 1) if 0 <= lane < len(lanes)]
        usable = [lane for lane in beside if lanes[lane].start <= self.s <= lanes[lane].end]
        return min(usable, key=lambda lane: (-self._free_run(lane), abs(lane - wanted)), default=self._lane)

    def _free_run(self, lane: int) -> float:
        """How far a lane is free of static obstacles, as far as that matters yet [m]."""
        last = min((one.arrival.start for one in self._appointments), default=math.inf)
        first = self.s if lane == self._lane else self.s + _STEERING_DELAY * self._speed
        ahead = [s - self.s for s in self.layout.blockages[lane] if first < s < last]
        return min([*ahead, _OBSTACLE_SIGHT])

    @property
    def speed_limit(self) -> float:
        return self.layout.road.speed_limit_at(self.s, self._lane)

    def stop_lines(self, time: float) -> tuple[StopLine, ...]:
        """Those ahead whose light is not green now."""
        step = self._recording.step_at(time)
        ahead = (place for place in self.layout.signals if place.s > self.s)
        lines = (StopLine(place.s, place.signal.colour(step, place.turn), place.lane) for place in ahead)
        return tuple(line for line in lines if line.light is not Light.GREEN)

    def arrival(self, time: float) -> Arrival | None:
        """For the first goal state that can still be reached. Its time counts from the episode's start.

        It leaves time for the lane changes that are still to come.
        """
        ahead = [one for one in self._appointments if time <= one.latest and self.s <= one.arrival.end]
        if not ahead:
            return None
        top_speed = self.layout.road.speed_limit
        in_reach = (one for one in ahead if one.arrival.start - self.s <= top_speed * (one.latest - time))
        arrival, latest, lane = next(in_reach, ahead[0])
        in_lane = min(time + _LANE_CHANGE_TIME * self._lane_changes_to(lane), latest)
        return replace(arrival, time=max(arrival.time, in_lane - self._problem.time))

    def _lane_changes_to(self, lane: int) -> int:
        """Those that are worth slowing down for. At a crawl they take distance, and no longer time."""
        if self._speed < SLOWEST_PACE:
            return 0
        via = self._lane if self.route_lane is None else self.route_lane
        return abs(via - self._lane) + abs(lane - via)

    def _lay_road_from(self, key: int | None, ego: Body) -> None:
        if key is None or (key in self.layout.chain and self._lane != self.layout.own_lane):
            return
        if key not in self._later_roads:
            # The road must not depend on where the ego entered the lanelet, as later episodes use it too.
            lanelet = self._recording.lanelets[key]
            x, y = lanelet.centre[1]
            entering = Body(x=x, y=y, heading=lanelet.headings[1], length=ego.length, width=ego.width)
            try:
                self._later_roads[key] = self._fit(key, entering)
            except InputError:  # it is too narrow or too bent to be a road of its own
                return
        self._take(self._later_roads[key], ego)

    def _fit(self, key: int, ego: Body) -> _FittedRoad:
        layout = fit_layout(self._recording, self._router, key, ego, self._default_limit)
        ego_s, _ = layout.road.reference.to_frenet(ego.x, ego.y)
        appointments = []
        for state in self._problem.goal:
            if stretch := _goal_stretch(layout, state, ego_s):
                start, end, lane = stretch
                slowest, fastest = (max(speed, 0.0) for speed in state.speed)
                earliest = max(state.time[0] - self._problem.time, 0.0)
                arrival = Arrival(start, end, earliest, slowest, fastest)
                appointments.append(_Appointment(arrival, state.time[1], lane))
        return _FittedRoad(layout, appointments)

    def _take(self, fitted: _FittedRoad, ego: Body) -> None:
        self.layout, self._appointments = fitted
        self._locate(ego, self.layout.road.reference.to_frenet(ego.x, ego.y)[0])

    def _locate(self, ego: Body, near_s: float) -> None:
        road = self.layout.road
        self.s, d = project(road.reference.table, ego.x, ego.y, near_s)
        self._speed = ego.speed
        self._lane = nearest_lane(road.lane_table, self.s, d)


def _goal_stretch(layout: Layout, state: GoalState, ego_s: float) -> tuple[float, float, int] | None:
    """The longest stretch ahead on which a lane's middle meets a goal state, and that lane."""
    if state.area is None:
        return ego_s, max(layout.end, ego_s), layout.own_lane
    table = layout.road.reference.table
    stations = np.arange(ego_s, layout.end, _STATION_STEP)
    x, y, heading = (np.interp(stations, table["s"], table[name]) for name in ("x", "y", "heading"))
    lanes = layout.road.lanes
    for lane in sorted(range(len(lanes)), key=lambda lane: abs(lane - layout.own_lane)):
        offset = lanes[lane].offset
        inside = shapely.intersects_xy(state.area, x - offset * np.sin(heading), y + offset * np.cos(heading))
        if (inside & state.allows_heading(heading)).any():
            inside &= state.allows_heading(heading)
        runs = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
        if len(runs):
            first, past_last = runs[np.diff(runs).argmax()]
            return float(stations[first]), float(stations[past_last - 1]), lane
    return None
