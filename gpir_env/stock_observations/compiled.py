"""highway-env's observations on the compiled engine: one kernel, and its options from highway-env's own object."""

import enum
import math
from typing import Any

import numpy as np

from gpir_env.stock_observations.features import Column, Feature
from gpir_env.stock_observations.grid import Axis, Grid, observe_grid
from gpir_env.stock_observations.kinematics import Kinematics, observe_kinematics
from gpir_env.stock_observations.lidar import Lidar, Ray, observe_lidar
from gpir_env.stock_observations.time_to_collision import TimeToCollision, observe_ttc
from gpir_env.stock_observations.view import View
from gpir_env.streams import Stream, seed_stream
from planner.core.jit import separate_kernel
from planner.core.records import Rows, Shared, Struct, rows_of, zeros

_KNOWN_FEATURES = frozenset(feature.name.lower() for feature in Feature)


class Kind(enum.IntEnum):
    NONE = 0
    KINEMATICS = 1
    GRID = 2
    TIME_TO_COLLISION = 3
    LIDAR = 4


class CompiledObservation(Struct):
    """One of highway-env's observation types. Only the options of its `kind` are set."""

    kind: Kind
    size: int
    """The number of values in the episode's buffer."""
    kinematics: Kinematics
    grid: Shared[Grid]
    time_to_collision: Shared[TimeToCollision]
    lidar: Shared[Lidar]


@separate_kernel
def observe_highway(
    out: Rows[np.float32], options: CompiledObservation, view: View, speed_index: int
) -> None:
    """Fill `out` with the flattened observation of the view's ego, which wants the target speed `speed_index`."""
    if options.kind == Kind.KINEMATICS:
        observe_kinematics(out, options.kinematics, view)
    elif options.kind == Kind.GRID:
        observe_grid(out, options.grid, view)
    elif options.kind == Kind.TIME_TO_COLLISION:
        observe_ttc(out, options.time_to_collision, view, speed_index)
    elif options.kind == Kind.LIDAR:
        observe_lidar(out, options.lidar, view)


def seed_observation(options: CompiledObservation, rng: np.random.Generator) -> None:
    """Start an episode, with the stream that highway-env's own code would be given."""
    if options.kind == Kind.KINEMATICS:
        kinematics = options.kinematics
        kinematics.order.array[:] = range(len(kinematics.order))
        if kinematics.is_shuffled:
            seed_stream(kinematics.stream, rng.spawn(1)[0])


def compile_observation(stock: Any, has_routes: bool) -> CompiledObservation | None:
    """The kernel's options for one of highway-env's `ObservationType`s. None if only highway-env can compute it.

    `stock` must have observed once, since it works out its default ranges only then.
    """
    from highway_env.envs.common import observation as types

    features = getattr(stock, "features", ())
    known = _KNOWN_FEATURES - {"cos_d", "sin_d"} if has_routes else _KNOWN_FEATURES
    if len(set(features)) < len(features) or not known.issuperset(features):
        return None
    if type(stock) is types.KinematicObservation and stock.vehicles_count >= 1:
        compiled = CompiledObservation(kind=Kind.KINEMATICS, kinematics=_kinematics(stock))
    elif type(stock) is types.OccupancyGridObservation:
        compiled = CompiledObservation(kind=Kind.GRID, grid=_grid(stock))
    elif type(stock) is types.TimeToCollisionObservation:
        compiled = CompiledObservation(
            kind=Kind.TIME_TO_COLLISION, time_to_collision=_time_to_collision(stock)
        )
    elif type(stock) is types.LidarObservation:
        compiled = CompiledObservation(kind=Kind.LIDAR, lidar=_lidar(stock))
    else:
        return None
    compiled.size = math.prod(stock.space().shape)
    return compiled


def _column(feature: str, ranges: dict[str, Any]) -> Column:
    column = Column(feature=Feature[feature.upper()], is_scaled=feature in ranges)
    if column.is_scaled:
        column.low, column.high = ranges[feature][:2]
    return column


def _kinematics(stock: Any) -> Kinematics:
    ranges = stock.features_range if stock.normalize else {}
    return Kinematics(
        columns=rows_of(Column, [_column(feature, ranges) for feature in stock.features]),
        reach=stock.env.PERCEPTION_DISTANCE,
        absolute=bool(stock.absolute),
        clip=bool(stock.clip),
        see_behind=bool(stock.see_behind),
        include_obstacles=bool(stock.include_obstacles),
        is_shuffled=stock.order == "shuffled",
        order=zeros(int, stock.vehicles_count - 1),
        stream=Stream(),
    )


def _grid(stock: Any) -> Grid:
    ranges = stock.features_range
    x, y = (
        Axis(
            start=stock.grid_size[i, 0],
            step=step,
            cells=stock.grid.shape[1 + i],
            position=_column(name, ranges),
        )
        for i, (name, step) in enumerate(zip("xy", np.broadcast_to(stock.grid_step, 2), strict=True))
    )
    return Grid(
        columns=rows_of(Column, [_column(feature, ranges) for feature in stock.features]),
        x=x,
        y=y,
        align_to_vehicle_axes=bool(stock.align_to_vehicle_axes),
        clip=bool(stock.clip),
        as_image=bool(stock.as_image),
        lead_in=getattr(stock.env.road.network, "lead_in", 0.0),
    )


def _time_to_collision(stock: Any) -> TimeToCollision:
    return TimeToCollision(
        speeds=Rows(np.array(stock.observer_vehicle.target_speeds, float), float),
        time_step=1 / stock.env.config["policy_frequency"],
        times=stock.space().shape[-1],
    )


def _lidar(stock: Any) -> Lidar:
    directions = (stock.index_to_direction(cell) for cell in range(stock.cells))
    return Lidar(
        rays=rows_of(Ray, [Ray(cos=cos, sin=sin) for cos, sin in directions]),
        maximum_range=stock.maximum_range,
        normalize=bool(stock.normalize),
    )
