"""The features of one vehicle, for the kernels of highway-env's observations.

The actors are in the planner's frame. Every result is in highway-env's, whose y points to the right.
"""

import enum

from gpir_env.stock_observations.view import EGO, Seen, View
from planner.core.jit import kernel
from planner.core.records import Record
from planner.geometry.frenet import wrap


class Feature(enum.IntEnum):
    """A key of highway-env's `Vehicle.to_dict`, or the road layer of its grid."""

    PRESENCE = 0
    X = 1
    Y = 2
    VX = 3
    VY = 4
    COS_H = 5
    SIN_H = 6
    COS_D = 7
    SIN_D = 8
    HEADING = 9
    LONG_OFF = 10
    LAT_OFF = 11
    ANG_OFF = 12
    ON_ROAD = 13


class Column(Record):
    """A feature, and the range that is mapped to [−1, 1] if it `is_scaled`."""

    feature: Feature
    is_scaled: bool
    low: float
    high: float


@kernel
def absolute_value(feature: Feature, actor: Seen) -> float:
    """A feature of a car, on the map."""
    if feature == Feature.PRESENCE:
        return 1.0
    if feature == Feature.X:
        return actor.x
    if feature == Feature.Y:
        return -actor.y
    if feature == Feature.VX:
        return actor.speed * actor.cos
    if feature == Feature.VY:
        return -actor.speed * actor.sin
    if feature == Feature.COS_H:
        return actor.cos
    if feature == Feature.SIN_H:
        return -actor.sin
    if feature == Feature.HEADING:
        return -actor.heading
    if feature == Feature.LONG_OFF:
        return actor.s
    if feature == Feature.LAT_OFF:
        return -actor.d
    if feature == Feature.ANG_OFF:
        return wrap(actor.lane_heading - actor.heading)
    return 0.0  # the direction to a destination, which only cars on a task have


@kernel
def relative_value(feature: Feature, actor: Seen, view: View) -> float:
    """A feature of a car, with position and velocity taken relative to the ego's."""
    value = absolute_value(feature, actor)
    if Feature.X <= feature <= Feature.VY:
        value -= absolute_value(feature, view.actors[EGO])
    return value


@kernel
def scaled(column: Column, value: float) -> float:
    return -1.0 + (value - column.low) * 2.0 / (column.high - column.low) if column.is_scaled else value


@kernel
def clipped(value: float) -> float:
    """`value` within [−1, 1]. NaN stays NaN."""
    if value > 1.0:
        return 1.0
    return -1.0 if value < -1.0 else value
