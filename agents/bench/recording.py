"""A CommonRoad file beside our own road. No file is shipped, so a crossroads of the usual size is generated."""

import importlib.util
import tempfile
from pathlib import Path

import numpy as np

from agents.bench.machine import one_core
from agents.bench.options import Options
from agents.bench.rider import Rider, make_env, rate
from agents.bench.table import Cell, Spread, Table
from agents.shared.progress import track
from gpir_env.config.scenario import load_config

_WIDTH = 3.5  # of a lane [m]
_JUNCTION = 12.0  # from its middle to each arm [m]
_ARM = 120.0  # [m]
_STEPS = 150  # of 0.1 s
_SPEED = 9.0  # [m/s]
_QUEUES = ((-5, 20, 45), (-15, 8, 32), (-30, -5, 20), (-40, -15, 8))
"""On each arm, how far its cars start before the middle [m]."""
_TITLE = "A CommonRoad file"


def recording(options: Options) -> Table:
    """The time of a step in a CommonRoad file, against one of `highway`."""
    header = ["Env", "Steps/s", "Time of a step × highway's"]
    if importlib.util.find_spec("commonroad") is None:
        return Table(_TITLE, header, [], "It needs the extra `replay`.")
    with tempfile.TemporaryDirectory() as folder, one_core():
        file = Path(folder, "crossroads.xml")
        file.write_text(crossroads())
        configs = options.scenario("highway"), load_config(file)
        steps = [Rider(make_env(config), options.seed).step for config in configs]
        turns = [
            [rate(step, options.seconds) for step in steps]
            for _ in track(range(options.repeats), "Recording", options.repeats)
        ]
    highway, recorded = np.transpose(turns)
    note = (
        f"Median (least–most) of {options.repeats} interleaved turns of {options.seconds:g} s of processor time, "
        "with random commands and resets. The ego turns left at a crossroads of 28 lanelets, among 12 cars."
    )
    rows: list[list[Cell]] = [
        ["highway", Spread.of(highway), None],
        ["crossroads", Spread.of(recorded), Spread.of(highway / recorded)],
    ]
    return Table(_TITLE, header, rows, note)


def crossroads() -> str:
    """Four arms with two lanes each way. Points are x + iy, and arm 0 comes from the west."""
    inner, outer = -0.5j * _WIDTH, -1.5j * _WIDTH
    along = np.linspace(_JUNCTION, _JUNCTION + _ARM, 13)
    quarter = np.exp(1j * np.linspace(0, np.pi / 2, 12))
    left_turn = _JUNCTION * (1j - 1) + (inner - 1j * _JUNCTION) * quarter
    right_turn = _JUNCTION * (-1j - 1) + (outer + 1j * _JUNCTION) / quarter
    parts = []
    for arm in range(4):
        key, left, right = (10 * (turned % 4) for turned in (arm, arm + 1, arm - 1))
        lanes = [
            (inner - along[::-1], [key + 5, key + 7]),
            (outer - along[::-1], [key + 6]),
            (inner + along, []),
            (outer + along, []),
            (inner + np.linspace(-_JUNCTION, _JUNCTION, 3), [key + 3]),
            (right_turn, [right + 4]),
            (left_turn, [left + 3]),
        ]
        parts += [_lanelet(key + 1 + i, middle * 1j**arm, after) for i, (middle, after) in enumerate(lanes)]
        for number, before in enumerate(_QUEUES[arm]):
            parts.append(_car(100 + key + number, (inner - before) * 1j**arm, 1j**arm))
    goal = '<position><lanelet ref="13"/></position><time><intervalStart>1</intervalStart>'
    goal += f"<intervalEnd>{_STEPS}</intervalEnd></time>"
    ego = _state("initialState", 0, inner - 70, 1)
    parts.append(f'<planningProblem id="900">{ego}<goalState>{goal}</goalState></planningProblem>')
    return f'<commonRoad commonRoadVersion="2020a" timeStepSize="0.1">{"".join(parts)}</commonRoad>'


def _point(place: complex) -> str:
    return f"<point><x>{place.real:.4f}</x><y>{place.imag:.4f}</y></point>"


def _lanelet(key: int, middle: np.ndarray, successors: list[int]) -> str:
    half = 0.5j * _WIDTH * np.exp(1j * np.angle(np.gradient(middle, edge_order=2)))
    left, right = ("".join(map(_point, bound)) for bound in (middle + half, middle - half))
    links = "".join(f'<successor ref="{successor}"/>' for successor in successors)
    if key % 10 <= 4:
        side, beside = ("Right", key + 1) if key % 2 else ("Left", key - 1)
        links += f'<adjacent{side} ref="{beside}" drivingDir="same"/>'
    return (
        f'<lanelet id="{key}"><leftBound>{left}</leftBound><rightBound>{right}</rightBound>{links}</lanelet>'
    )


def _state(name: str, step: int, place: complex, direction: complex) -> str:
    values = {"orientation": np.angle(direction), "time": step, "velocity": _SPEED}
    exact = "".join(f"<{key}><exact>{value}</exact></{key}>" for key, value in values.items())
    return f"<{name}><position>{_point(place)}</position>{exact}</{name}>"


def _car(key: int, start: complex, direction: complex) -> str:
    first, *rest = (
        _state("state" if step else "initialState", step, start + 0.1 * step * _SPEED * direction, direction)
        for step in range(_STEPS + 1)
    )
    shape = "<shape><rectangle><length>4.5</length><width>1.8</width></rectangle></shape>"
    trajectory = f"<trajectory>{''.join(rest)}</trajectory>"
    return f'<dynamicObstacle id="{key}"><type>car</type>{shape}{first}{trajectory}</dynamicObstacle>'
