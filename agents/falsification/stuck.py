"""Whether the planner is to blame for an ego that is stuck: it is, if a way that it was told to take was free."""

import itertools

import numpy as np

from agents.falsification.assumptions import STANDARD, headways
from agents.falsification.drives import Drive, script_of
from agents.falsification.footprints import Footprints

_STANDING = 1.0  # it has stood since it came this near to where it is in the end [m]
_FREE_TIME = 6.0  # for which a way must be free without a break [s]
_FREE_ROAD = 100.0  # that its own lane needs ahead. It may wait well before an obstacle or a lane's end [m]
_ROOM_IN_NEXT_LANE = 20.0  # ahead [m]
_ROOM_TO_STEER_OUT = (
    4.0  # behind a car. Before a lane's end or an obstacle, the planner must leave that itself [m]
)
_IN_LINE = 0.5  # a body whose side is nearer than this is in the way [m]
_SIDES = {"left": -1, "right": 1}


def standing_since(drive: Drive) -> int:
    """The first moment of the ego's last stand."""
    s = drive.actors["s"][:, 0]
    return int(np.argmax(s > s[-1] - _STANDING))


def free_way(drive: Drive, seen: Footprints) -> str:
    """The way that the standing ego could have taken, in words; nothing if it had none."""
    since = standing_since(drive)
    needed = _FREE_TIME * drive.config.timing.planner_hz
    ways = {"on a free lane": _is_own_lane_free, "beside a free lane": _is_commanded_lane_free}
    for way, is_free in ways.items():
        stretches = itertools.groupby(is_free(drive, seen)[since:])
        if any(was_free and len(list(moments)) > needed for was_free, moments in stretches):
            return way
    return ""


def _is_own_lane_free(drive: Drive, seen: Footprints) -> np.ndarray:
    """Unless it has been told to leave that lane: it may then stand to wait for a gap."""
    is_blocked = (seen.is_ahead & (seen.side_gap < _IN_LINE) & (seen.gap < _FREE_ROAD)).any(axis=1)
    return _is_open(drive, drive.actors["lane"][:, 0]) & ~is_blocked & (_commanded_sides(drive) == 0)


def _commanded_sides(drive: Drive) -> np.ndarray:
    """At each moment, −1 or 1 if a command or a held request sends the ego left or right, and else 0."""
    commands = dict(enumerate(script_of(drive.config).commands))
    steps = (drive.first + np.arange(len(drive.actors))) // drive.config.timing.cycles_per_step
    sides = np.array([_SIDES.get(commands.get(step, "keep"), 0) for step in steps.tolist()])
    ego = drive.actors[:, 0]
    return np.where(sides != 0, sides, np.sign(ego["target_lane"] - ego["lane"]))


def _is_commanded_lane_free(drive: Drive, seen: Footprints) -> np.ndarray:
    sides = _commanded_sides(drive)
    lanes = drive.actors["lane"][:, 0] + sides

    others = drive.actors[:, 1:]
    lane_width = drive.config.road.lane_width
    is_in_lane = np.abs(others["d"] + lane_width * lanes[:, None]) < 0.5 * (lane_width + others["width"])
    is_near = np.where(seen.is_ahead, seen.gap < _ROOM_IN_NEXT_LANE, headways(seen) < STANDARD.cut_in_headway)
    is_in_line = drive.is_car[1:] & seen.is_ahead & (seen.side_gap < _IN_LINE)
    is_blocked = ((is_in_lane & is_near) | (is_in_line & (seen.gap < _ROOM_TO_STEER_OUT))).any(axis=1)
    return (sides != 0) & _is_open(drive, lanes) & ~is_blocked


def _is_open(drive: Drive, lanes: np.ndarray) -> np.ndarray:
    """Whether the lane of each moment is there beside the ego, and goes on."""
    table = drive.road.lane_table
    rows = table[lanes.clip(0, len(table) - 1)]
    ego = drive.actors[:, 0]
    is_there = (rows["start"] < ego["s"] - ego["length"]) & (ego["s"] + _FREE_ROAD < rows["end"])
    return np.asarray(is_there & (lanes >= 0) & (lanes < len(table)))
