"""The ego among recorded cars."""

import functools

import numpy as np

from gpir_env.config.limits import SAME_TIME
from gpir_env.config.scenario import EnvConfig
from gpir_env.sources.commonroad.reader import read_recording
from gpir_env.sources.commonroad.recording import Problem, Recording
from gpir_env.traffic.recorded.courses import Courses
from gpir_env.traffic.recorded.lights import ANY_WAY, colour_of
from gpir_env.traffic.recorded.player import Player
from gpir_env.traffic.recorded.script import script_of
from gpir_env.traffic.recorded.world import Miss, Playing, RecordedWorld, Ride
from gpir_env.vehicles.bodies import first_touched
from planner.core.errors import InputError
from planner.core.records import zeros
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Light


class RecordedTraffic(Player):
    """A `Traffic` that replays a CommonRoad file."""

    is_compiled = True
    wrecks = 0
    _advice = "a recording is replayed as it is; `recording.car` chooses the ego's start"

    def __init__(self, config: EnvConfig) -> None:
        super().__init__()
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
        self.sha256 = recording.sha256
        self.obstacles = recording.obstacles.copy()
        try:
            self.problem = _problem(recording, car)
            self._courses = _courses_of(recording, car, config.road.speed_limit)
            self.recorded_world = self._make_world(config)
            self._start()
            self._check_start()
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def _make_world(self, config: EnvConfig) -> RecordedWorld:
        car = config.recording.car
        has_goal = config.recording.goal and car is None
        tick = 1 / config.timing.simulation_hz
        script = script_of(self.recording, self.problem, has_goal, car, tick, config.recording.reacting)
        tracks = len(script.tracks)
        return RecordedWorld(
            ride=Ride(),
            cars=zeros(Body, 1 + tracks),
            track_of=zeros(int, 1 + tracks),
            playing=zeros(Playing, tracks),
            script=script,
            atlas=self._courses.atlas(),
        )

    def _check_start(self) -> None:
        script = self.recorded_world.script
        if script.start_time + SAME_TIME >= script.end_time:
            what = "goal's time" if len(script.goal) else "recording"
            raise InputError(
                f"the ego starts at {script.start_time:g} s, but the {what} ends at {script.end_time:g} s"
            )
        for others in (self.cars[1:], self.obstacles):
            if (index := first_touched(self.problem.body[0], others)) >= 0:
                raise InputError(f"the ego would start overlapping obstacle {others[index]['id']}")

    @property
    def capacity(self) -> tuple[int, int]:
        return len(self.recorded_world.playing), len(self.obstacles)

    def reset(self, rng: np.random.Generator) -> None:
        self._start()

    def update_road(self) -> None:
        self._courses.corridor(self.recorded_world.ride.course)

    def light_of(self, signal: int, time: float) -> Light:
        """What one of the recording's signals shows, `time` seconds into the episode."""
        step = self.recording.step_at(self.problem.time + time)
        return colour_of(self.recorded_world.script.signals, signal, step, ANY_WAY)

    def metrics(self) -> dict[str, int | bool]:
        """The red lights run and, if the goal is judged, the condition that the ride has failed."""
        metrics = super().metrics()
        if self.has_goal:
            nearest = self.recorded_world.ride.miss
            metrics["goal_has_position"] = self.problem.has_goal_area
            metrics |= {
                f"goal_{miss.name.lower()}": miss is nearest for miss in Miss if miss is not Miss.NONE
            }
        return metrics


@functools.lru_cache(maxsize=16)
def _courses_of(recording: Recording, car: int | None, speed_limit: float) -> Courses:
    return Courses(recording, _problem(recording, car), speed_limit)


def _problem(recording: Recording, car: int | None) -> Problem:
    if car in recording.tracks:
        return recording.problem_of(car)
    if car is None and recording.problem is not None:
        return recording.problem
    cause = "it has no planning problem" if car is None else f"it has no car {car}"
    cars = ", ".join(map(str, sorted(recording.tracks)[:50]))
    raise InputError(f"{cause}; recording.car can be one of {cars}" if cars else cause)
