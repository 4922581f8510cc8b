"""Running benchmarks by name, and recording what they ran on."""

from collections.abc import Callable, Sequence
from typing import Any

from agents.bench.batch import batch, batch_soak
from agents.bench.drivers import drivers, searches, sumo_drivers
from agents.bench.driving import driving, hostile, stuck
from agents.bench.failures import failures
from agents.bench.falsification import dense_falsification, falsification
from agents.bench.lane_change import lane_change
from agents.bench.machine import hardware
from agents.bench.merging import merging
from agents.bench.negotiation import agents
from agents.bench.occlusion import occlusion
from agents.bench.options import Options
from agents.bench.planners import planners
from agents.bench.presets import presets, tasks
from agents.bench.r157 import r157
from agents.bench.recordings import commonroad, humans
from agents.bench.roads import roads
from agents.bench.scaling import scaling, workers
from agents.bench.scenarios import scenarios
from agents.bench.soak import density, soak
from agents.bench.speed import cycles, speed
from agents.bench.stages import stages
from agents.bench.startup import first_run, startup
from agents.bench.stock_highway import stock_highway
from agents.bench.sumo.run import sumo, sumo_roads, sumo_speed
from agents.bench.table import Table
from agents.bench.table1 import table1
from agents.bench.table2 import table2
from agents.bench.task_goals import task_goals
from agents.bench.traffic.run import traffic
from agents.shared.versions import package_versions
from planner import InputError

Benchmark = Callable[[Options], list[Table]]

BENCHMARKS: dict[str, Benchmark] = {
    "speed": speed,
    "batch": batch,
    "presets": presets,
    "tasks": tasks,
    "occlusion": occlusion,
    "cycles": cycles,
    "stages": stages,
    "scaling": scaling,
    "workers": workers,
    "startup": startup,
    "first-run": first_run,
    "soak": soak,
    "batch-soak": batch_soak,
    "density": density,
    "traffic": traffic,
    "sumo": sumo,
    "sumo-speed": sumo_speed,
    "sumo-roads": sumo_roads,
    "commonroad": commonroad,
    "humans": humans,
    "agents": agents,
    "drivers": drivers,
    "sumo-drivers": sumo_drivers,
    "searches": searches,
    "table1": table1,
    "table2": table2,
    "lane-change": lane_change,
    "scenarios": scenarios,
    "roads": roads,
    "driving": driving,
    "stuck": stuck,
    "hostile": hostile,
    "failures": failures,
    "merging": merging,
    "stock-highway": stock_highway,
    "task-goals": task_goals,
    "planners": planners,
    "r157": r157,
    "falsify": falsification,
    "falsify-dense": dense_falsification,
}


def choose(names: Sequence[str]) -> list[str]:
    """The benchmarks that `names` ask for, each once. Case and punctuation do not matter."""
    known = {_plain(name): [name] for name in BENCHMARKS} | {"all": list(BENCHMARKS)}
    for name in names:
        if _plain(name) not in known:
            raise InputError(
                f"there is no benchmark {name!r:.60}; choose from {', '.join(BENCHMARKS)} or all"
            )
    return list(dict.fromkeys(chosen for name in names for chosen in known[_plain(name)]))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def describe_machine() -> str:
    """Two lines: the hardware, and the package versions."""
    versions = ", ".join(f"{name} {version}" for name, version in package_versions().items())
    return "{processor}, {cores} cores, {system}.".format(**hardware()) + f"\n{versions}."


def run(names: Sequence[str], options: Options, show: Callable[[str], object]) -> dict[str, Any]:
    """Run the benchmarks, and return their record. `show` gets each table in Markdown once it is measured."""
    options.scenario("highway")  # refuses a bad setting before anything is shown
    show(describe_machine())
    if options.overrides:
        show(f"Settings changed: {', '.join(options.overrides)}.")
    results = {}
    for name in names:
        tables = BENCHMARKS[name](options)
        results[name] = [table.as_json() for table in tables]
        for table in tables:
            show(f"\n{table.markdown()}")
    return {
        "version": 1,
        "hardware": hardware(),
        "versions": package_versions(),
        "options": options.model_dump(mode="json"),
        "benchmarks": results,
    }
