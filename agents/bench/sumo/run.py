"""The benchmark's tables."""

from importlib.util import find_spec

from agents.bench.options import Options
from agents.bench.sumo.goals import goals
from agents.bench.sumo.realism import realism
from agents.bench.sumo.speed import memory, speed
from agents.bench.table import Table


def sumo(options: Options) -> list[Table]:
    if find_spec("libsumo") is None:
        return [Table("SUMO", ["Not measured"], [["It needs the `sumo` extra"]])]
    return [realism(options), goals(options), speed(options), memory(options)]
