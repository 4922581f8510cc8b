"""Where the other bodies were, seen from the ego and measured along the road."""

from typing import NamedTuple

import numpy as np

from agents.falsification.drives import Drive
from planner.core.records import Floats, Table

_RECENTLY = 2.0  # for this long after being on a lane line, the ego is to blame for a hit from behind [s]


class Footprints(NamedTuple):
    """Arrays of shape (moments, other bodies). The ego's own have one column."""

    is_ahead: np.ndarray
    gap: Floats
    """Between bumpers; negative alongside, and infinite for a body that is not there [m]."""
    side_gap: Floats
    """Between the sides; negative in line, and likewise infinite [m]."""
    separation: Floats
    """Between the true rectangles, along the axis that parts them best [m]."""
    speed: Floats
    speed_along_road: Floats
    ego_speed: Floats
    is_present: np.ndarray
    s: Floats
    ego_s: Floats
    is_on_line: np.ndarray
    was_on_line: np.ndarray
    """Whether the ego is on a lane line; and whether it is, or was a moment ago."""
    road_room: Floats
    """From the ego to the nearer edge of the road [m]."""


def footprints_of(drive: Drive) -> Footprints:
    actors = drive.actors
    s, d = actors["s"], actors["d"]
    table = drive.road.reference.table
    angle = actors["heading"] - np.interp(s, table["s"], table["heading"])
    cos, sin = np.abs(np.cos(angle)), np.abs(np.sin(angle))
    half_length = 0.5 * (actors["length"] * cos + actors["width"] * sin)
    half_width = 0.5 * (actors["length"] * sin + actors["width"] * cos)
    gap = np.abs(s - s[:, :1]) - half_length - half_length[:, :1]
    side_gap = np.abs(d - d[:, :1]) - half_width - half_width[:, :1]

    ego = actors[:, :1]
    lane_width = drive.config.road.lane_width
    is_on_line = np.abs(ego["d"] + lane_width * ego["lane"]) + 0.5 * ego["width"] > 0.5 * lane_width
    moments = np.arange(len(actors))[:, None]
    last_on_line = np.maximum.accumulate(np.where(is_on_line, moments, -np.inf))
    to_edge = np.minimum(drive.road.left_edge - ego["d"], ego["d"] - drive.road.right_edge)
    return Footprints(
        is_ahead=s[:, 1:] > s[:, :1],
        gap=np.where(drive.is_present, gap, np.inf)[:, 1:],
        side_gap=np.where(drive.is_present, side_gap, np.inf)[:, 1:],
        separation=_separation(ego, actors[:, 1:]),
        is_present=drive.is_present[:, 1:],
        s=s[:, 1:],
        ego_s=s[:, :1],
        speed=actors["speed"][:, 1:],
        speed_along_road=(actors["speed"] * cos)[:, 1:],
        ego_speed=ego["speed"],
        is_on_line=is_on_line,
        was_on_line=moments - last_on_line <= _RECENTLY * drive.config.timing.planner_hz,
        road_room=to_edge - half_width[:, :1],
    )


def _separation(ego: Table, others: Table) -> Floats:
    dx, dy = others["x"] - ego["x"], others["y"] - ego["y"]
    angle = others["heading"] - ego["heading"]
    cos, sin = np.abs(np.cos(angle)), np.abs(np.sin(angle))
    gaps = []
    for own, other in ((ego, others), (others, ego)):
        along = np.abs(dx * own["cos"] + dy * own["sin"])
        across = np.abs(dy * own["cos"] - dx * own["sin"])
        gaps.append(along - 0.5 * (own["length"] + other["length"] * cos + other["width"] * sin))
        gaps.append(across - 0.5 * (own["width"] + other["length"] * sin + other["width"] * cos))
    return np.max(gaps, axis=0)
