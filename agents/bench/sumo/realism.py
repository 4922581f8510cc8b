"""Our drivers beside SUMO's, on a straight road of four lanes."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from agents.bench.options import Options
from agents.bench.table import Table
from agents.bench.traffic.driving import driving_of
from agents.bench.traffic.flow import flow_of
from agents.bench.traffic.realism import driving_rows, keep_lane
from gpir_env import DrivingEnv
from planner.core.records import Table as Actors
from planner.core.records import copied

_EPISODES = 10
_DENSITY = 40  # [cars/km/lane]
_LANE_WIDTH = 4.0  # [m]
_LANE = f'<width sOffset="0" a="{_LANE_WIDTH}" b="0" c="0" d="0"/><speed sOffset="0" max="30"/>'
_ROAD = f"""<OpenDRIVE><header revMajor="1" revMinor="4"/><road id="1" length="2000" junction="-1">
<planView><geometry s="0" x="0" y="0" hdg="0" length="2000"><line/></geometry></planView>
<lanes><laneSection s="0"><center><lane id="0" type="none"/></center><right>
{"".join(f'<lane id="-{number}" type="driving">{_LANE}</lane>' for number in range(1, 5))}
</right></laneSection></lanes></road></OpenDRIVE>"""


def realism(options: Options) -> Table:
    seeds = options.seeds(_EPISODES)
    alike = {"traffic.density": _DENSITY, "timing.duration": 40}
    with DrivingEnv(options.scenario("dense-v1", alike)) as env:
        ours = _figures(env, seeds, lambda: copied(env.traffic.fleet.cars.array))  # type: ignore[attr-defined]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "straight.xodr")
        file.write_text(_ROAD)
        with DrivingEnv(
            options.scenario("sumo", alike | {"sumo.file": str(file), "sumo.route_length": 1200})
        ) as env:
            theirs = _figures(env, seeds, _Watcher(env))
    rows = [[name, our, their, real] for (name, our, real), (_, their, _) in zip(ours, theirs, strict=True)]
    note = (
        f"{len(seeds)} episodes each from seed {options.seed}, on four straight lanes with a limit of 30 m/s and a "
        f"density of {_DENSITY}. The ego keeps its lane. Ours is `dense-v1`, and SUMO has its default drivers."
    )
    return Table("Our drivers beside SUMO's", ["Measure", "Ours", "SUMO", "Real"], rows, note)


def _figures(env: DrivingEnv, seeds: range, look: Callable[[], Actors]) -> list[list]:
    episodes = [list(keep_lane(env, seed, look)) for seed in seeds]
    density, flow = np.mean([flow_of(moments) for moments in episodes], axis=0).tolist()
    rows = [row[:3] for row in driving_rows(driving_of(episodes, _LANE_WIDTH))]
    return [
        *rows,
        ["Density about the ego [cars/km/lane]", density, ""],
        ["Flow there [cars/h/lane]", flow, ""],
    ]


class _Watcher:
    """Gives SUMO's cars the fields of our actors. A car that comes back into view counts as a new one."""

    def __init__(self, env: DrivingEnv) -> None:
        self._env = env
        self._numbers: dict[int, int] = {}
        self._count = 0

    def __call__(self) -> Actors:
        cars = self._env.traffic.cars
        ids = cars["id"].tolist()
        self._numbers = {car: self._numbers.get(car, self._count + row) for row, car in enumerate(ids)}
        self._count += len(ids)
        lanes = (-cars["y"] // _LANE_WIDTH).astype(int)
        columns = {"id": list(self._numbers.values()), "s": cars["x"], "d": cars["y"] + _LANE_WIDTH / 2}
        columns |= {"lane": lanes, "speed": cars["speed"], "length": cars["length"]}
        layout = [(name, np.asarray(column).dtype) for name, column in columns.items()]
        return np.rec.fromarrays(list(columns.values()), dtype=layout)
