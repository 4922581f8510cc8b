"""The ego among recorded cars."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gpir_env.config.limits import OFF_ROAD
from gpir_env.config.scenario import EnvConfig
from gpir_env.traffic.mirror.read_only import overwrite
from gpir_env.traffic.recorded.goal import SAME_TIME
from gpir_env.traffic.recorded.navigator import Navigator
from gpir_env.traffic.recorded.playback import Playback
from gpir_env.traffic.recorded.reacting import LOOK_AHEAD, update_rates
from gpir_env.traffic.recorded.reader import read_recording
from gpir_env.traffic.recorded.recording import Problem, Recording, ego_of
from gpir_env.traffic.recorded.referee import Referee
from gpir_env.traffic.recorded.ticks import drive
from gpir_env.vehicles.bodies import first_touched
from planner.core.errors import InputError
from planner.core.records import Floats, Rows, Table
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Arrival, StopLine

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.traffic.mirror.road import Mirror


class RecordedTraffic:
    """A `Traffic` that replays a CommonRoad file, and is `Refereed`. `cars` holds the present alone."""

    wrecks = 0
    red_lights = 0
    stop_lines: Sequence[StopLine] = ()
    arrival: Arrival | None = None

    def __init__(self, config: EnvConfig) -> None:
        file = config.recording.file
        car = config.recording.car
        if file is None:
            raise InputError(
                "recording.file is not set. Name a CommonRoad XML file, as in `gpir rollout FILE.xml` or "
                'gym.make("gpir/Replay-v1", config="FILE.xml")'
            )
        self.recording = recording = read_recording(file)
        if config.recording.sha256 not in (None, recording.sha256):
            raise InputError(f"{file} has changed: it is not the file that recording.sha256 names")
        self.has_goal = config.recording.goal and car is None
        self.obstacles: Table = recording.obstacles.copy()
        self._reacting = config.recording.reacting
        self._period = 1 / config.timing.simulation_hz
        self._playback = Playback([track for track in recording.tracks.values() if track.id != car])
        try:
            self.problem = _problem(recording, car)
            self._goal = self.problem.goal if self.has_goal else ()
            self._end_time = self._last_moment()
            self._check_start()
            self._navigator = Navigator(recording, self.problem, config.road.speed_limit)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        self.road = self._navigator.layout.road

    def reset(self, rng: np.random.Generator) -> None:
        self._ticks = 0
        self._mirror: Mirror | None = None
        self._delays = np.zeros(len(self._playback))  # of each track, behind its recording [s]
        self._rates = np.ones(len(self._playback))  # at which each track is played
        self._tracks = self._playback.present(self._time)
        self._has_been_on_road = False
        self.referee = Referee(self.recording, self.problem, self.has_goal)
        self.red_lights = 0
        self.crashed = self.arrived = self.exhausted = self.failed = False
        self.cars: Table = self._sample(self.problem.body, np.zeros(1))[0]
        self.overhang: float | None = self._overhang(self.cars[:1])
        self._navigator.reset()
        self._read_the_map()

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        if self._reacting:
            self._react(len(controls) * self._period)
        ticks = self._sample(self.cars, np.arange(1, len(controls) + 1, dtype=float) * self._period)
        count, crashed = drive(ticks, controls, self.obstacles, self._period)
        for tick in range(count):
            self._ticks += 1
            self.referee.watch(self.cars, ticks[tick], self._time, self._period)
            self.cars = ticks[tick]
            if self.referee.arrived:
                count = tick + 1
                break
        self.cars = self.cars.copy()
        self.red_lights = self.referee.red_lights
        self.arrived = self.referee.arrived
        self.crashed = crashed and not self.arrived
        self.overhang = self._overhang(ticks[:count, 0])
        self._delays[self._tracks] += (1.0 - self._rates[self._tracks]) * count * self._period
        self._navigator.move_to(ego_of(self.cars), target_lane)
        self._read_the_map()
        self.exhausted = self._has_run_out(len(controls) * self._period)
        if not (self.crashed or self.arrived or self.exhausted):
            self._come_and_go()
        return ticks[:count]

    def metrics(self) -> dict[str, int | bool]:
        return self.referee.metrics()

    def highway_road(self) -> "highway_env.road.road.Road":
        from gpir_env.traffic.mirror.lanes import MirroredNetwork
        from gpir_env.traffic.mirror.road import Mirror

        advice = "a recording is replayed as it is; `recording.car` chooses the ego's start"
        self._mirror = self._mirror or Mirror(MirroredNetwork(self.road), advice)
        self._mirror.show_bodies(self.cars, self.obstacles)
        overwrite(self._mirror.road.vehicles[0], crashed=self.crashed)
        return self._mirror.road

    @property
    def _time(self) -> float:
        """On the file's clock [s]."""
        return self.problem.time + self._ticks * self._period

    def _last_moment(self) -> float:
        """The last time at which the goal can count or, without one, a car is recorded."""
        if self._goal:
            return max(state.time[1] for state in self._goal)
        return self.recording.end

    def _check_start(self) -> None:
        time = self.problem.time
        if time + SAME_TIME >= self._end_time:
            what = "goal's time" if self._goal else "recording"
            raise InputError(f"the ego starts at {time:g} s, but the {what} ends at {self._end_time:g} s")
        cars = self._playback.bodies(self._playback.present(time), np.array([[time]]))[0]
        for others in (cars, self.obstacles):
            if (index := first_touched(self.problem.body[0], others)) >= 0:
                raise InputError(f"the ego would start overlapping obstacle {others[index]['id']}")

    def _read_the_map(self) -> None:
        navigator = self._navigator
        if navigator.layout.road is not self.road:
            self.road = navigator.layout.road
            self._mirror = None
        self.speed_limit = navigator.speed_limit
        self.route_lane = navigator.route_lane if self.has_goal else None
        self.stop_lines = navigator.stop_lines(self._time)
        self.arrival = navigator.arrival(self._time) if self.has_goal else None

    def _overhang(self, egos: Table) -> float:
        """A start that is off the lanelets is excused until the ego has got on to them."""
        overhang = self.recording.pavement.overhang(egos)
        self._has_been_on_road |= overhang < OFF_ROAD
        return overhang if self._has_been_on_road else 0.0

    def _has_run_out(self, cycle: float) -> bool:
        """A ride to a goal goes on for as long as the goal can count: to its last time, and the map's very edge."""
        to_edge = self._navigator.layout.end - self._navigator.s
        if self._goal:
            overshoot = max(self.cars[0]["speed"] * cycle - self.cars[0]["length"] / 3, 0.0)
            return bool(self._time + SAME_TIME >= self._end_time or to_edge <= overshoot)
        return bool(self._time + cycle > self._end_time + SAME_TIME or to_edge <= self.cars[0]["length"] / 2)

    def _react(self, cycle: float) -> None:
        delays = self._delays[self._tracks]
        paths = self._playback.bodies(self._tracks, self._time - delays + LOOK_AHEAD[:, None])
        rates = self._rates[self._tracks]
        update_rates(
            rates, np.ascontiguousarray(paths.T), Rows(self.cars, Body), np.r_[True, delays > 0.0], cycle
        )
        self._rates[self._tracks] = rates

    def _sample(self, ego: Table, from_now: Floats) -> Table:
        """BODY, shape (times, cars): the first row of `ego`, then the present tracks."""
        rates = self._rates[self._tracks]
        times = self._time - self._delays[self._tracks] + from_now[:, None] * rates
        others = self._playback.bodies(self._tracks, times)
        others["speed"] *= rates
        rows = np.empty((len(times), 1 + len(self._tracks)), others.dtype)
        rows[:, 0] = ego[0]
        rows[:, 1:] = others
        return rows

    def _come_and_go(self) -> None:
        """A car whose track begins where the ego is stays away until it is clear: no one could avoid it."""
        present = self._playback.present(self._time - self._delays)
        if np.array_equal(present, self._tracks):
            return
        self._tracks = present
        cars = self._sample(self.cars, np.zeros(1))[0]
        clear = np.array([first_touched(cars[0], cars[i : i + 1]) < 0 for i in range(1, len(cars))], bool)
        self._tracks = present[clear]
        self.cars = cars[np.r_[True, clear]]


def _problem(recording: Recording, car: int | None) -> Problem:
    if car in recording.tracks:
        return recording.problem_of(car)
    if car is None and recording.problem is not None:
        return recording.problem
    cause = "it has no planning problem" if car is None else f"it has no car {car}"
    cars = ", ".join(map(str, sorted(recording.tracks)[:50]))
    raise InputError(f"{cause}; recording.car can be one of {cars}" if cars else cause)
