"""Lifts a failure out of live traffic, into a scene of a few placed cars that shrinks and reads like any other."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from agents.falsification.drives import Drive, id_of, script_of
from agents.falsification.footprints import Footprints, footprints_of
from agents.falsification.judge import Verdict
from gpir_env import EnvConfig
from gpir_env.config.limits import MAX_SPEED
from gpir_env.config.traffic import Appearance, Block, Brake, CutIn, Event, PlacedCar

NO_RANDOM_TRAFFIC = {"vehicles": 0, "cut_ins": 0.0, "hard_brakes": 0.0, "waves": 0.0, "incidents": 0.0}
_LEAD_TIMES = (4.0, 6.0, 8.0, 3.0, 11.0, 15.0)  # before the failure, at which a scene may begin [s]
_CAR_COUNTS = (0, 1, 2, 3, 6)  # of those that came nearest
_EXTRA_GAPS = (0.0, 2.0)  # to each car. A gap that just kept to the assumptions may not in the copy [m]
_SPARE_TIME = 4.0  # after the failure [s]
_STANDING_TIME = 11.0  # a stand that is long enough to count as being stuck [s]
_CENTRED = 0.5  # a placed ego starts in the middle of its lane, so the live one must be this near it [m]


def lifted(drive: Drive, verdict: Verdict) -> Iterator[EnvConfig]:
    """Scenes that begin as a whole drive was shortly before it failed. Whether they fail too has to be tried."""
    timing = drive.config.timing
    seen = footprints_of(drive)
    recent = [
        event.time for event in _orders(drive) if verdict.began - max(_LEAD_TIMES) < event.time < verdict.time
    ]
    times = [*sorted(recent), *(verdict.began - lead for lead in _LEAD_TIMES)]
    if verdict.is_stuck:
        times.insert(0, verdict.time - _STANDING_TIME)
    steps = dict.fromkeys(max(math.floor(time * timing.policy_hz), 0) for time in times)
    for count, step, extra_gap in itertools.product(_CAR_COUNTS, steps, _EXTRA_GAPS):
        moment = step * timing.cycles_per_step
        ego = drive.actors[moment, 0]
        is_repeat = extra_gap and not count
        if not is_repeat and abs(ego["d"] + drive.config.road.lane_width * ego["lane"]) < _CENTRED:
            end = verdict.time if verdict.is_stuck else verdict.time + _SPARE_TIME
            columns = _nearest_cars(drive, seen, moment, verdict)[:count]
            yield _scene(drive, step, columns, extra_gap, end)


def _nearest_cars(drive: Drive, seen: Footprints, moment: int, verdict: Verdict) -> list[int]:
    """The columns of the cars of a moment: those with an order first, then by their distance at the failure."""
    ordered = [
        id_of(event.car, drive.config) for event in _orders(drive) if event.time >= drive.time_of(moment)
    ]
    distance = np.maximum(seen.gap, seen.side_gap)[drive.index_at(verdict.time)]
    columns = np.flatnonzero(drive.is_car & drive.is_present[moment])[1:].tolist()
    nearest = min(columns, key=lambda column: distance[column - 1], default=None)
    return sorted(
        columns,
        key=lambda column: (column != nearest, drive.ids[column] not in ordered, distance[column - 1]),
    )


def _orders(drive: Drive) -> list[Brake | CutIn | Block]:
    return [event for event in drive.config.layout.events if not isinstance(event, Appearance)]


def _scene(drive: Drive, step: int, columns: list[int], extra_gap: float, end: float) -> EnvConfig:
    config = drive.config
    moment = step * config.timing.cycles_per_step
    ego = drive.actors[moment, 0]
    names = {column: f"car{number}" for number, column in enumerate(columns, 1)}
    layout = {
        "ego": config.layout.ego.model_copy(update=_place_of(ego)),
        "cars": tuple(
            _placed_car(name, drive.actors[moment, column], ego, extra_gap) for column, name in names.items()
        ),
        "events": tuple(
            event for column, name in names.items() for event in _events(drive, moment, column, name)
        ),
    }
    script = script_of(config)
    duration = math.ceil(end - drive.time_of(moment))
    sections = {
        "layout": config.layout.model_copy(update=layout),
        "traffic": config.traffic.model_copy(update=NO_RANDOM_TRAFFIC),
        "timing": config.timing.model_copy(update={"duration": float(duration)}),
        "script": script.model_copy(update={"commands": script.commands[step:]}),
    }
    return config.model_copy(update=sections)


def _place_of(body: np.void) -> dict[str, float]:
    speed = min(max(round(float(body["speed"]), 1), 0.0), MAX_SPEED)
    return {"lane": int(body["lane"]), "s": round(float(body["s"]), 1), "speed": speed}


def _placed_car(name: str, body: np.void, ego: np.void, extra_gap: float) -> PlacedCar:
    size = {key: round(float(body[key]), 2) for key in ("length", "width")}
    place = _place_of(body)
    place["s"] = round(place["s"] + math.copysign(extra_gap, body["s"] - ego["s"]), 1)
    return PlacedCar.model_validate({"name": name, **place, **size})


def _events(drive: Drive, moment: int, column: int, name: str) -> Iterator[Event]:
    """A car's orders from a moment on, those that still hold then, and a lane change that it made by itself."""
    start = drive.time_of(moment)
    orders = [event for event in _orders(drive) if id_of(event.car, drive.config) == drive.ids[column]]
    for event in orders:
        stands_for_good = isinstance(event, Brake) and event.duration is None
        if event.time >= start or stands_for_good:
            yield event.model_copy(update={"car": name, "time": round(max(event.time - start, 0.0), 3)})
    if any(isinstance(event, CutIn) and event.time >= start for event in orders):
        return
    course = drive.actors[moment:, column]
    leaves = drive.is_present[moment:, column] & (course["target_lane"] != course["lane"][0])
    if leaves.any():
        index = int(leaves.argmax())
        time = round(drive.time_of(moment + index) - start, 3)
        yield CutIn(type="cut_in", car=name, time=time, lane=int(course["target_lane"][index]))
