"""A scene as kernels read it. Kernels check no bounds, so users' input is checked on its way here."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np

from planner.core.errors import InputError
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Shared, Struct, Table, zeros
from planner.datatypes.bodies import BODY, Body
from planner.datatypes.forecast import POSE, SLICES, TRACK, Forecast, Poses, Track
from planner.datatypes.negotiation import Signal
from planner.datatypes.rules import Arrival, ArrivalData, Light, StopLine, StopLineData
from planner.datatypes.scene import Ego, Scene, Sensor
from planner.geometry.reference_line import MAX_COORDINATE
from planner.geometry.road import MAX_LANES, RoadMap, lane_number

MAX_SPEED = 150.0
"""Of the ego or another car [m/s]."""
MAX_SIZE = 1000.0
"""Of another car or an obstacle [m]."""
MAX_BODIES = 10_000
"""Cars, or obstacles, in a scene."""
OWN_LANE = -2
"""The target lane of a scene that names none. −1 is the missing lane to the left of lane 0."""

_NO_STOP_LINES = zeros(StopLineData, 0)
_NO_SIGNALS = zeros(Signal, 0)
_NO_ARRIVAL = zeros(ArrivalData, 0)
_MAX_HEADING = 1e6  # [rad]
_MAX_FORECAST_SUM = 1e12  # of all the magnitudes in one track, which a NaN fails too
_EGO_RANGES = {
    "x": (-MAX_COORDINATE, MAX_COORDINATE),
    "y": (-MAX_COORDINATE, MAX_COORDINATE),
    "heading": (-_MAX_HEADING, _MAX_HEADING),
    "speed": (-1.0, MAX_SPEED),
    "acceleration": (-1e4, 1e4),
    "slip": (-1.6, 1.6),
    "length": (0.1, 30.0),
    "width": (0.1, 10.0),
    "rear_axle": (0.0, 30.0),
    "lag": (0.0, 10.0),
}


class EgoData(Record):
    """An `Ego`. An unknown curvature is NaN."""

    x: float
    y: float
    heading: float
    speed: float
    acceleration: float
    curvature: float
    slip: float
    length: float
    width: float
    rear_axle: float
    lag: float


class SensorData(Record):
    """A `Sensor`."""

    position_sigma: float
    speed_sigma: float
    heading_sigma: float
    latency: float
    misses: bool
    miss_probability: float
    range: float


class SceneData(Struct):
    """A `Scene`. A target speed or a deadline that is not given is infinite."""

    road: Shared[RoadMap]
    ego: EgoData
    sensor: SensorData
    agents: Rows[Body]
    obstacles: Rows[Body]
    stop_lines: Rows[StopLineData]
    arrivals: Rows[ArrivalData]
    """One or none."""
    signals: Rows[Signal]
    reads_indicators: bool
    negotiates: bool
    deadline: float
    target_lane: int
    target_speed: float
    time: float


def checked_scene(scene: Scene) -> SceneData:
    """The same scene for kernels, or an error that names what is wrong with it."""
    ego = _checked_ego(scene.ego)
    if not math.isfinite(scene.time):
        raise InputError(f"time must be finite, got {scene.time}")
    if scene.target_speed is not None and not scene.target_speed >= 0:
        raise InputError(f"target_speed must be 0 or more, got {scene.target_speed}")
    if scene.deadline is not None and not math.isfinite(scene.deadline):
        raise InputError(f"deadline must be finite, got {scene.deadline}")
    lane = scene.target_lane
    if not (lane is None or isinstance(lane, int | Integral)):
        raise InputError(f"target_lane must be a whole number, got {lane!r}")
    return SceneData(
        road=scene.road.map,
        ego=ego,
        sensor=sensor_data(scene.sensor),
        agents=checked_bodies(scene.agents, "agents"),
        obstacles=checked_bodies(scene.obstacles, "obstacles"),
        stop_lines=stop_line_rows(scene.stop_lines),
        arrivals=arrival_rows(scene.arrival),
        signals=_signal_rows(scene.indicators),
        reads_indicators=scene.indicators is not None,
        negotiates=bool(scene.negotiates),
        deadline=math.inf if scene.deadline is None else scene.deadline,
        target_lane=OWN_LANE if lane is None else min(max(int(lane), -1), MAX_LANES),
        target_speed=math.inf if scene.target_speed is None else scene.target_speed,
        time=scene.time,
    )


def stop_line_rows(lines: Sequence[StopLine]) -> Rows[StopLineData]:
    if not (isinstance(lines, Sequence) and all(isinstance(line, StopLine) for line in lines)):
        raise InputError(f"stop_lines must be a list of StopLine, got {lines!r:.60}")
    if not lines:
        return _NO_STOP_LINES
    rows = zeros(StopLineData, len(lines))
    for index, line in enumerate(lines):
        rows[index] = StopLineData(s=line.s, light=Light(line.light), lane=lane_number(line.lane))
    return rows


def arrival_rows(arrival: Arrival | None) -> Rows[ArrivalData]:
    if arrival is None:
        return _NO_ARRIVAL
    if not isinstance(arrival, Arrival):
        raise InputError(f"arrival must be an Arrival or None, got {arrival!r:.60}")
    values = tuple(getattr(arrival, name) for name in ArrivalData.fields)
    return Rows(np.array([values], ArrivalData.dtype), ArrivalData)


def _signal_rows(indicators: Mapping[int, int] | None) -> Rows[Signal]:
    if indicators is None:
        return _NO_SIGNALS
    if not isinstance(indicators, Mapping) or not all(
        isinstance(car_id, Integral) and side in (-1, 0, 1) for car_id, side in indicators.items()
    ):
        raise InputError(f"indicators must map car ids to -1 (left), 0 or 1 (right), got {indicators!r:.60}")
    return Rows(np.array(list(indicators.items()), Signal.dtype), Signal)


def sensor_data(sensor: Sensor) -> SensorData:
    data = SensorData(**{name: getattr(sensor, name) for name in SensorData.fields})
    data.misses = bool(sensor.misses or sensor.miss_probability > 0)
    return data


def _checked_ego(ego: Ego) -> EgoData:
    data = EgoData()
    for name, (low, high) in _EGO_RANGES.items():
        value = getattr(ego, name)
        if value is None and name == "acceleration":
            continue  # it stays 0, unless the planner can estimate it
        if not low <= value <= high:
            raise InputError(f"ego.{name} must be {low:g} to {high:g}, got {value}")
        setattr(data, name, value)
    if ego.curvature is not None and not math.isfinite(ego.curvature):
        raise InputError(f"ego.curvature must be finite, got {ego.curvature}")
    data.curvature = math.nan if ego.curvature is None else ego.curvature
    return data


def checked_bodies(bodies: Table, name: str) -> Rows[Body]:
    """A BODY array as rows."""
    rows: Rows[Body] = Rows(_contiguous(bodies, BODY, 1, name), Body)
    if len(rows) > MAX_BODIES:
        raise InputError(f"{name}: {len(rows)} is more than the limit of {MAX_BODIES}")
    if len(rows) and (index := first_unusable_body(rows)) >= 0:
        fields = dict(zip(Body.fields, rows.array[index].item(), strict=True))
        raise InputError(
            f"{name}[{index}] needs finite values, x and y within ±{MAX_COORDINATE:g} m, a size above 0 and "
            f"up to {MAX_SIZE:g} m, and a speed up to {MAX_SPEED:g} m/s: {fields}"
        )
    return rows


def checked_forecast(forecast: Forecast) -> Forecast:
    """A user's forecast, safe to hand to the kernels."""
    if not isinstance(forecast, Forecast):
        raise InputError(f"the predictor must return a Forecast, got {type(forecast).__name__}")
    tracks = _contiguous(forecast.tracks, TRACK, 1, "forecast.tracks")
    poses = _contiguous(forecast.poses, POSE, 2, "forecast.poses")
    if poses.shape != (len(tracks), SLICES):
        raise InputError(f"forecast.poses must have shape {(len(tracks), SLICES)}, got {poses.shape}")
    if (index := first_unusable_track(Rows(tracks, Track), Rows(poses, Poses))) >= 0:
        raise InputError(f"forecast track {index} needs finite poses and sigmas, a size, and a probability")
    return Forecast(tracks, poses)


def _contiguous(array: Table, dtype: np.dtype[np.void], dimensions: int, name: str) -> Table:
    if not isinstance(array, np.ndarray) or array.dtype != dtype or array.ndim != dimensions:
        raise InputError(f"{name} must be a {dimensions}-dimensional array with the fields {dtype.names}")
    return array if type(array) is np.ndarray and array.flags.carray else np.array(array, dtype, order="C")


@kernel
def first_unusable_body(bodies: Rows[Body]) -> int:
    """The index of the first body that is out of range, or −1."""
    for index in range(len(bodies)):
        body = bodies[index]
        is_placed = abs(body.x) <= MAX_COORDINATE and abs(body.y) <= MAX_COORDINATE
        is_sized = 0.0 < body.length <= MAX_SIZE and 0.0 < body.width <= MAX_SIZE
        if not (
            is_placed and is_sized and abs(body.heading) <= _MAX_HEADING and abs(body.speed) <= MAX_SPEED
        ):
            return index
    return -1


@kernel
def first_unusable_track(tracks: Rows[Track], poses: Rows[Poses]) -> int:
    """The index of the first track that is out of range, or −1."""
    for index in range(len(tracks)):
        track = tracks[index]
        total = abs(track.position_sigma) + abs(track.speed_sigma)
        for pose in poses[index]:
            total += abs(pose.x) + abs(pose.y) + abs(pose.heading) + abs(pose.speed)
        is_sized = 0.0 < track.length <= MAX_SIZE and 0.0 < track.width <= MAX_SIZE
        if not (total < _MAX_FORECAST_SUM and is_sized and 0.0 <= track.probability <= 1.0 + 1e-9):
            return index
    return -1
