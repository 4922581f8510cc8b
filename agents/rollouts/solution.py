"""The ego's ride as a CommonRoad solution file."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from agents.rollouts.episodes import first_episode_only
from gpir_env import DrivingEnv, Tick
from gpir_env.config.files import write_file
from planner import InputError
from planner.core.records import Floats

_ROUNDING = 1e-6  # of a time step


@contextlib.contextmanager
def record_solution(env: DrivingEnv, path: Path) -> Iterator[Callable[[Tick], None]]:
    """Give a tick listener that keeps the first episode, and write that episode at the end."""
    if env.config.recording.file is None or env.config.recording.car is not None:
        raise InputError("--solution needs the planning problem of a CommonRoad file, and no recording.car")
    poses: list[tuple[float, ...]] = []

    def keep(tick: Tick) -> None:
        poses.append((tick.time, *tick.cars[["x", "y", "heading", "speed"]][0].item()))

    yield first_episode_only(keep)
    write_file(path, _solution_xml(env.config.recording.file, np.array(poses)))


def _solution_xml(file: str, poses: Floats) -> str:
    """`poses` has a row of time, x, y, heading and speed for each tick."""
    from commonroad.common import solution
    from commonroad.scenario.scenario import ScenarioID
    from commonroad.scenario.state import KSState
    from commonroad.scenario.trajectory import Trajectory

    from agents.rollouts.single_track import follow_ride
    from gpir_env.sources.commonroad.reader import read_recording

    recording = read_recording(file)
    assert recording.problem is not None  # or the episode could not have started
    first_step = recording.step_at(recording.problem.time)
    motion = follow_ride(_at_time_steps(poses, recording.time_step), recording.time_step)
    states = [
        KSState(
            time_step=first_step + index,
            position=np.array([x, y]),
            orientation=float(np.angle(np.exp(1j * heading))),
            velocity=speed,
            steering_angle=steering,
        )
        for index, (x, y, heading, speed, steering) in enumerate(motion.tolist())
    ]
    ride = solution.PlanningProblemSolution(
        recording.problem.id,
        solution.VehicleModel.KS,
        solution.VehicleType.BMW_320i,
        solution.CostFunction.SM1,
        Trajectory(first_step, states),
    )
    with warnings.catch_warnings(action="ignore"):  # about a name that breaks CommonRoad's convention
        scenario = ScenarioID.from_benchmark_id(recording.name, recording.version)
    return solution.CommonRoadSolutionWriter(solution.Solution(scenario, [ride], datetime.now())).dump()


def _at_time_steps(poses: Floats, time_step: float) -> Floats:
    """Rows of x, y, heading and speed at the file's time steps."""
    times, x, y, heading, speed = poses.T
    steps = time_step * np.arange(int(times[-1] / time_step + _ROUNDING) + 1)
    return np.transpose([np.interp(steps, times, one) for one in (x, y, np.unwrap(heading), speed)])
