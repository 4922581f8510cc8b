"""The ego among recorded cars, which do not react to it."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from gpir_env.maps.lane_graph import GraphLane, lane_graph
from gpir_env.prediction.lane_graph import LaneGraphPredictor
from gpir_env.traffic.recorded.layout import fit_layout
from gpir_env.traffic.recorded.reader import read_recording
from gpir_env.traffic.recorded.recording import SAME_TIME, Lanelet, Playback, Recording, Start
from gpir_env.traffic.recorded.route import find_route
from gpir_env.traffic.recorded.ticks import drive
from gpir_env.vehicles.bodies import first_touched
from planner.core.errors import InputError
from planner.core.records import Table
from planner.datatypes.plan import Predictor

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.config.scenario import EnvConfig
    from gpir_env.traffic.highway.objects import Mirror

_LANELET_SMOOTHING = 5.0  # [m]


class RecordedTraffic:
    """A `Traffic` that replays a CommonRoad file. `cars` holds the present alone."""

    wrecks = 0
    has_goal = arrived = False
    route_lane: int | None = None
    overhang: float | None = None

    def __init__(self, config: "EnvConfig") -> None:
        file, car = config.recording.file, config.recording.car
        if file is None:
            raise InputError(
                "recording.file is not set. Name a CommonRoad XML file, as in `gpir rollout FILE.xml` or "
                'gym.make("gpir/Replay-v0", config="FILE.xml")'
            )
        recording = read_recording(file)
        self._period = 1 / config.timing.simulation_hz
        self._playback = Playback([track for track in recording.tracks.values() if track.id != car])
        self._end_time = recording.end
        self.obstacles: Table = recording.obstacles.copy()
        try:
            self._start = _start(recording, car)
            self._check_start()
            route = find_route(recording.lanelets, self._start)
            self._layout = fit_layout(
                recording.lanelets.values(), route, self._start, config.road.speed_limit
            )
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        if any(lanelet.has_traffic_light for lanelet in route.lanelets):
            warnings.warn(f"{file}: the route has traffic lights, which the ego ignores", stacklevel=2)
        self.road = self._layout.road
        braking = config.planner.limits.emergency_deceleration
        self.predictor = (
            _map_predictor(recording.lanelets, braking) if self._layout.has_cross_traffic else None
        )

    def _check_start(self) -> None:
        time, ego = self._start.time, self._start.body[0]
        if time + SAME_TIME >= self._end_time:
            raise InputError(f"the ego starts at {time:g} s, but the recording ends at {self._end_time:g} s")
        cars = self._playback.bodies(self._playback.present(time), np.array([time]))[0]
        for others in (cars, self.obstacles):
            if (index := first_touched(ego, others)) >= 0:
                raise InputError(f"the ego would start overlapping obstacle {others[index]['id']}")

    def reset(self, rng: np.random.Generator) -> None:
        self._ticks = 0
        self._mirror: Mirror | None = None
        self.crashed = self.exhausted = False
        self._tracks = self._playback.present(self._time)
        self.cars: Table = self._sample(self._start.body, np.array([self._time]))[0]
        self.speed_limit = self._layout.speed_limit(self._station)

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        ticks = self._sample(self.cars, self._time + self._period * np.arange(1, len(controls) + 1))
        count, self.crashed = drive(ticks, controls, self.obstacles, self._period)
        self._ticks += count
        self.cars = ticks[count - 1].copy()
        s = self._station
        self.speed_limit = self._layout.speed_limit(s)
        out_of_time = self._time + len(controls) * self._period > self._end_time + SAME_TIME
        self.exhausted = bool(out_of_time or s + self.cars[0]["length"] / 2 >= self._layout.end)
        if not (self.crashed or self.exhausted):
            self._come_and_go()
        return ticks[:count]

    def highway_road(self) -> "highway_env.road.road.Road":
        from gpir_env.traffic.highway.objects import Mirror

        self._mirror = self._mirror or Mirror(self.road)
        self._mirror.update(self.cars, self.obstacles)
        self._mirror.road.vehicles[0].crashed = self.crashed
        return self._mirror.road

    @property
    def _time(self) -> float:
        return self._start.time + self._ticks * self._period

    @property
    def _station(self) -> float:
        return self.road.reference.to_frenet(self.cars[0]["x"], self.cars[0]["y"])[0]

    def _sample(self, ego: Table, times: np.ndarray) -> Table:
        """BODY, shape (times, cars): the first row of `ego`, then the present tracks."""
        others = self._playback.bodies(self._tracks, times)
        rows = np.empty((len(times), 1 + len(self._tracks)), others.dtype)
        rows[:, 0], rows[:, 1:] = ego[0], others
        return rows

    def _come_and_go(self) -> None:
        """A car whose track begins where the ego is stays away until it is clear: no one could avoid it."""
        present, now = self._playback.present(self._time), np.array([self._time])
        if not np.array_equal(present, self._tracks):
            bodies = self._playback.bodies(present, now)[0]
            clear = [first_touched(self.cars[0], bodies[i : i + 1]) < 0 for i in range(len(bodies))]
            self._tracks = present[np.array(clear, bool)]
            self.cars = self._sample(self.cars, now)[0]


def _start(recording: Recording, car: int | None) -> Start:
    if car in recording.tracks:
        return recording.start_of(car)
    if car is None and recording.planned_start is not None:
        return recording.planned_start
    cause = "it has no planning problem" if car is None else f"it has no car {car}"
    cars = ", ".join(map(str, sorted(recording.tracks)[:50]))
    raise InputError(f"{cause}; recording.car can be one of {cars}" if cars else cause)


def _map_predictor(lanelets: dict[int, Lanelet], ego_braking: float) -> Predictor:
    """With no speed limit it expects no car to pull away, which queues in real traffic seldom can."""
    index = {key: number for number, key in enumerate(lanelets)}
    lanes = [
        GraphLane(
            lanelet.centre, float(lanelet.widths.mean()), 0.0, [index[key] for key in lanelet.successors]
        )
        for lanelet in lanelets.values()
    ]
    return LaneGraphPredictor(lane_graph(lanes, _LANELET_SMOOTHING), ego_braking)
