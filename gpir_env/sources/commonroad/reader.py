"""Read a CommonRoad file into a `Recording`, through commonroad-io."""

import functools
import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from gpir_env.config.files import digest, read_text
from gpir_env.config.imports import require
from gpir_env.sources.commonroad import document
from gpir_env.sources.commonroad.document import MAX_SPEED
from gpir_env.sources.commonroad.network import read_network
from gpir_env.sources.commonroad.recording import GoalState, Problem, Recording, Track
from planner.core.errors import InputError
from planner.core.records import Floats, Table
from planner.datatypes.bodies import bodies
from planner.datatypes.forecast import POSE

MAX_BYTES = 32 * 2**20
EGO_SIZE = {"length": 4.508, "width": 1.61}
"""CommonRoad's vehicle 2, a BMW 320i. Planning problems give no size."""

_CREEPING = 0.3  # below this speed, positions say nothing of the heading [m/s]
_CIRCLE_SEGMENTS = 64  # for each quarter


def read_recording(file: str | Path) -> Recording:
    """The recording in `file`. It is parsed again only once the file has changed."""
    require("commonroad", extra="replay")
    path = Path(file)
    if path.suffix.lower() == ".pb":
        raise InputError(
            f"{path}: CommonRoad's protobuf format is not supported. Use the scenario's XML file, or convert "
            "it to XML with commonroad-io's CommonRoadFileWriter"
        )
    status = path.stat() if path.is_file() else None  # `read_text` says what is wrong with the others
    return _read(path, status and (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=16)
def _read(path: Path, stamp: object) -> Recording:
    """`stamp` serves only as part of the cache's key."""
    text = read_text(path, MAX_BYTES)
    try:
        return _convert(*_open(document.parse(text)), digest(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _open(root: ElementTree.Element) -> tuple[Any, Any]:
    from commonroad.common.file_reader import CommonRoadFileReader

    try:
        with warnings.catch_warnings(action="ignore"):  # about names and other parts that we do not use
            return CommonRoadFileReader(ElementTree.tostring(root)).open()
    except Exception as error:  # it reports bad files by asserts and bare exceptions
        raise InputError(f"commonroad-io cannot read it ({type(error).__name__}: {error!s:.200})") from None


def _convert(scenario: Any, problems: Any, sha256: str) -> Recording:
    tracks = [_track(car, scenario.dt) for car in scenario.dynamic_obstacles if car.prediction is not None]
    if scenario.dynamic_obstacles and not tracks:
        raise InputError("no car has a trajectory; an interactive scenario cannot be replayed")
    obstacles = bodies(*map(_static_body, scenario.static_obstacles))
    if any(track.id == 0 for track in tracks) or (obstacles["id"] == 0).any():
        raise InputError("an obstacle has id 0; CommonRoad's ids start at 1")
    problem = next(iter(problems.planning_problem_dict.values()), None)
    lane_map, nodes, signals = read_network(scenario.lanelet_network)
    return Recording(
        name=str(scenario.scenario_id),
        version=scenario.scenario_id.scenario_version,
        sha256=sha256,
        time_step=scenario.dt,
        map=lane_map,
        nodes=nodes,
        signals=signals,
        tracks={track.id: track for track in tracks},
        obstacles=obstacles,
        problem=_problem(problem, scenario.dt) if problem else None,
    )


def _middle(value: Any) -> float:
    """An exact value, or the middle of an interval."""
    return float((value.start + value.end) / 2 if hasattr(value, "start") else value)


def _point(position: Any) -> Floats:
    """An exact position, or the middle of a region."""
    return np.array(position if isinstance(position, np.ndarray) else position.center.coords[0])[:2]


def _outline(obstacle: Any, position: Floats, heading: float) -> Any:
    """The obstacle's shape at a pose, as a shapely polygon. A trailer is in line with its truck."""
    from commonroad.scenario.state import CustomState

    state = CustomState(time_step=0, position=position, orientation=heading, hitch_angle=0.0)
    outline = obstacle.obstacle_shape.compute_occupancy(state).shapely_object
    if not outline.area > 0:
        raise InputError(f"obstacle {obstacle.obstacle_id}: its shape has no area")
    return outline


def _static_body(obstacle: Any) -> dict[str, float]:
    """The smallest rectangle round an obstacle."""
    start = obstacle.initial_state
    outline = _outline(obstacle, _point(start.position), _middle(start.orientation))
    corners = np.array([complex(*corner) for corner in outline.oriented_envelope.exterior.coords[:4]])
    across, along = sorted(np.diff(corners[:3]), key=abs)
    centre = corners.mean()
    pose = {"x": centre.real, "y": centre.imag, "heading": float(np.angle(along))}
    return {**pose, "length": abs(along), "width": abs(across), "id": obstacle.obstacle_id}


def _track(car: Any, time_step: float) -> Track:
    """A moving obstacle, as the box round its shape."""
    states = [car.initial_state, *car.prediction.trajectory.state_list]
    if states[1].time_step == states[0].time_step and len(states) > 2:
        del states[0]  # some converters repeat the initial state
    times = np.array([_middle(state.time_step) for state in states]) * time_step
    if (np.diff(times) <= 0).any():
        raise InputError(f"obstacle {car.obstacle_id}: its time steps do not rise")
    poses = _poses(states, times)
    if np.abs(poses["speed"]).max() > MAX_SPEED:
        raise InputError(f"obstacle {car.obstacle_id}: it is faster than the limit of {MAX_SPEED:g} m/s")
    back, right, front, left = _outline(car, np.zeros(2), 0.0).bounds
    to_centre = complex(front + back, left + right) / 2 * np.exp(1j * poses["heading"])
    poses["x"] += to_centre.real
    poses["y"] += to_centre.imag
    return Track(car.obstacle_id, front - back, left - right, times, poses)


def _poses(states: list[Any], times: Floats) -> Table:
    """POSE of each state. What the file leaves out follows from the last move, not from the next."""
    poses = np.zeros(len(states), POSE)
    poses["x"], poses["y"] = np.transpose([_point(state.position) for state in states])
    moves = np.diff(poses["x"] + 1j * poses["y"]) / np.diff(times)
    velocity = np.r_[moves[0], moves]
    given = set(states[-1].used_attributes)
    if "orientation" in given:
        poses["heading"] = np.unwrap([_middle(state.orientation) for state in states])
    elif (moving := np.abs(velocity) > _CREEPING).any():
        last_moving = np.maximum.accumulate(np.where(moving, np.arange(len(states)), moving.argmax()))
        poses["heading"] = np.unwrap(np.angle(velocity[last_moving]))
    else:
        poses["heading"] = _middle(getattr(states[0], "orientation", 0.0))
    if {"orientation", "velocity"} <= given:  # without an orientation, `velocity` is only the part along x
        poses["speed"] = [_middle(state.velocity) for state in states]
    else:
        poses["speed"] = (velocity * np.exp(-1j * poses["heading"])).real
    return poses


def _problem(problem: Any, time_step: float) -> Problem:
    state = problem.initial_state
    x, y = _point(state.position)
    pose = {"x": x, "y": y, "heading": _middle(state.orientation), "speed": _middle(state.velocity)}
    if not 0 <= pose["speed"] <= MAX_SPEED:
        raise InputError(f"the planning problem's velocity must be 0 to {MAX_SPEED:g} m/s")
    return Problem(
        id=problem.planning_problem_id,
        time=_middle(state.time_step) * time_step,
        body=bodies({**pose, **EGO_SIZE, "id": 0}),
        goal=tuple(_goal_state(wanted, time_step) for wanted in problem.goal.state_list),
    )


def _goal_state(wanted: Any, time_step: float) -> GoalState:
    conditions: dict[str, Any] = {}
    if wanted.has_value("position"):
        conditions["area"] = _area(wanted.position)
    if wanted.has_value("time_step"):
        conditions["time"] = (wanted.time_step.start * time_step, wanted.time_step.end * time_step)
    if wanted.has_value("velocity"):
        conditions["speed"] = (wanted.velocity.start, wanted.velocity.end)
    if wanted.has_value("orientation"):
        conditions["heading"] = (wanted.orientation.start, wanted.orientation.end)
    return GoalState(**conditions)


def _area(region: Any) -> shapely.Geometry:
    if hasattr(region, "occupancies"):
        return shapely.union_all([_area(part) for part in region.occupancies])
    if hasattr(region, "radius"):  # commonroad-io outlines a circle at half its size
        return region.center.buffer(region.radius, _CIRCLE_SEGMENTS)
    return shapely.make_valid(region.shapely_object)
