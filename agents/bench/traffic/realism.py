"""The table of negotiating traffic beside real traffic."""

from collections.abc import Callable, Iterator

import numpy as np

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.bench.traffic.driving import Driving, driving_of
from agents.bench.traffic.flow import CARS_ALONE, LONG_ROAD, Flow, drive_alone, flow_of, wave_speed
from agents.shared.progress import track
from gpir_env import Command, DrivingEnv
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from planner import InputError
from planner.core.records import Table as Actors
from planner.core.records import copied

_EPISODES = 100
_EPISODES_FOR_A_LONG_RUN = 25
_SETTLING = 1  # at the start of a long run, which is left out [episodes' durations]
_LONG_RUN = 5  # [episodes' durations]
_NEAR_CAPACITY = 22, 24, 26, 28, 30  # [cars/km/lane]
_CONGESTED = 45  # [cars/km/lane]
_NGSIM = "NGSIM US-101"
_REAL_TIME_GAPS = {5: "0.60", 25: "1.04", 50: "1.46", 75: "2.15"}
_REAL_LATERAL_SPEEDS = {50: "0.08", 95: "0.38"}


def realism(options: Options) -> Table:
    seeds = options.seeds(_EPISODES)
    long_seeds = seeds[::_EPISODES_FOR_A_LONG_RUN]
    rows = [*_driving_rows(options, seeds), *_flow_rows(options, seeds, long_seeds)]
    note = (
        f"{len(seeds)} episodes of dense-v1 from seed {options.seed}, in which the ego keeps its lane. The last "
        f"two rows are each from {len(long_seeds)} longer runs for a density, of 500 cars with no planner, slow "
        "drivers or incidents."
    )
    return Table("Beside real traffic", ["Measure", "Ours", "Real", "Source of the real figure"], rows, note)


def _driving_rows(options: Options, seeds: range) -> list[list[Cell]]:
    env = DrivingEnv(options.scenario("dense-v1"))
    episodes = (list(_keep_lane(env, seed)) for seed in track(seeds, "Driving", len(seeds)))
    return driving_rows(driving_of(episodes, env.config.road.lane_width))


def driving_rows(ours: Driving) -> list[list[Cell]]:
    """Each measure, with its value, the real one, and the source of that."""
    rows: list[list[Cell]] = []
    for (share, real), gap in zip(_REAL_TIME_GAPS.items(), ours.time_gaps.tolist(), strict=True):
        rows.append([f"Time gap at {share}% [s]", gap, real, _NGSIM])
    rows.append(["Offset from the lane's middle, standard deviation [m]", ours.offset, "0.44", _NGSIM])
    for (share, real), speed in zip(_REAL_LATERAL_SPEEDS.items(), ours.lateral_speeds.tolist(), strict=True):
        rows.append([f"Lateral speed within the lane at {share}% [m/s]", speed, real, _NGSIM])
    rows.append(["Acceleration, standard deviation [m/s²]", ours.acceleration, "0.95", _NGSIM])
    rows.append(["Lane changes [1/km]", ours.changes_per_km, "0.5 to 1.0", f"Knoop et al. 2012; {_NGSIM}"])
    return rows


def _flow_rows(options: Options, seeds: range, long_seeds: range) -> list[list[Cell]]:
    env = DrivingEnv(options.scenario("dense-v1", {"traffic.density": _CONGESTED}))
    flows = [flow_of(list(_keep_lane(env, seed))) for seed in track(seeds, "Flow", len(seeds))]
    density, flow = np.mean(flows, axis=0).tolist()
    highest = max(long_flow(options, long_seeds, density, CARS_ALONE).flow for density in _NEAR_CAPACITY)
    waves = wave_speed(long_run(options, seed, _CONGESTED, {}) for seed in long_seeds)
    return [
        [f"Density, where {_CONGESTED} is set [cars/km/lane]", density, str(_CONGESTED), ""],
        ["Flow there [cars/h/lane]", flow, "1,600", _NGSIM],
        ["Highest flow, cars alone [cars/h/lane]", highest, "2,300 to 2,400", "Highway Capacity Manual"],
        ["Speed of stop-and-go waves [km/h]", waves, "-18 to -21", f"Stipdonk et al.; {_NGSIM}"],
    ]


def long_run(options: Options, seed: int, density: float, settings: dict[str, int]) -> list[Actors]:
    """The cars on a long road after each second, once they have settled."""
    config = options.scenario("dense-v1", LONG_ROAD | settings | {"traffic.density": density})
    seconds = round(config.timing.duration)
    return list(drive_alone(config, seed, _LONG_RUN * seconds))[_SETTLING * seconds :]


def long_flow(options: Options, seeds: range, density: float, settings: dict[str, int]) -> Flow:
    flows = [flow_of(long_run(options, seed, density, settings)) for seed in seeds]
    return Flow(*np.mean(flows, axis=0).tolist())


def _keep_lane(env: DrivingEnv, seed: int) -> Iterator[Actors]:
    """The cars after each second of an episode."""
    if not isinstance(env.traffic, ScenarioTraffic) or env.config.traffic.vehicles == 0:
        raise InputError("traffic.vehicles: gpir bench traffic needs random cars to measure")
    fleet = env.traffic.fleet
    return keep_lane(env, seed, lambda: copied(fleet.cars.array))


def keep_lane(env: DrivingEnv, seed: int, look: Callable[[], Actors]) -> Iterator[Actors]:
    """What `look` gives after each second of an episode."""
    env.reset(seed=seed)
    next_second = 1.0
    is_over = False
    while not is_over:
        is_over = any(env.step(Command.KEEP)[2:4])
        if env.time > next_second - 1e-6:
            next_second += 1.0
            yield look()
