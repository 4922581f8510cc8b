"""The benchmark's tables."""

from agents.bench.options import Options
from agents.bench.table import Table
from agents.bench.traffic.realism import realism
from agents.bench.traffic.wrecks import wrecks


def traffic(options: Options) -> list[Table]:
    return [realism(options), wrecks(options)]
