"""SUMO's cars and lights as a recording that is written one cycle ahead, so that the same kernels play it."""

import math

import numpy as np

from gpir_env.config.limits import SAME_TIME
from gpir_env.traffic.recorded.lights import LightRow, Phase, SignalRow, Signals
from gpir_env.traffic.recorded.world import GoalRow, Sample, Script, TrackRow
from gpir_env.traffic.sumo.courses import RouteCourses
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows, rows_of, zeros
from planner.datatypes.bodies import Body
from planner.geometry.frenet import wrap
from planner.map.pavement import Edge, rows_from

MOST_CARS = 200
"""Near the ego at once."""
TRACKS = 2 * MOST_CARS
"""In the worst case all leave in one cycle, and as many come."""
_GOAL_ANGLE = math.radians(60)  # a car at a larger angle to the goal's lane only crosses it
_FREE = 0  # the id of a track without a car


class Sighting(Record):
    """A car as the worker reports it."""

    x: float
    y: float
    heading: float
    speed: float
    length: float
    width: float
    id: float
    indicator: float


def blank_script(courses: RouteCourses, tick: float) -> Script:
    """With no cars yet. Each track has two samples, and each signal one light of one phase."""
    tracks = zeros(TrackRow, TRACKS)
    tracks["first_sample"] = 2 * np.arange(TRACKS)
    tracks["end_sample"] = tracks["first_sample"] + 2
    lit = [courses.map.lanes[node] for node in courses.lights]
    signals = [
        SignalRow(
            line=rows_from(Edge, *lane.outline[:, -1])[0],
            heading=lane.headings[-1],
            first_light=i,
            end_light=i + 1,
        )
        for i, lane in enumerate(lit)
    ]
    rings = [np.r_[lane.outline[0], lane.outline[1, ::-1]] for lane in courses.goal]
    ends = np.cumsum([len(ring) for ring in rings]).tolist()
    goal = [
        GoalRow(
            first_edge=end - len(ring),
            end_edge=end,
            latest=math.inf,
            min_speed=-math.inf,
            max_speed=math.inf,
            min_heading=lane.headings[0] - _GOAL_ANGLE,
            heading_range=2 * _GOAL_ANGLE,
        )
        for lane, ring, end in zip(courses.goal, rings, ends, strict=True)
    ]
    return Script(
        tracks=tracks,
        samples=zeros(Sample, 2 * TRACKS),
        obstacles=zeros(Body, 0),
        pavement=courses.map.pavement,
        signals=Signals(
            rows=rows_of(SignalRow, signals),
            lights=rows_of(LightRow, [LightRow(first_phase=i, end_phase=i + 1) for i in range(len(lit))]),
            phases=rows_of(Phase, [Phase(end=1)] * len(lit)),
        ),
        goal=rows_of(GoalRow, goal),
        goal_edges=rows_from(
            Edge, np.concatenate(rings), np.concatenate([np.roll(one, -1, 0) for one in rings])
        ),
        end_time=math.inf,
        time_step=tick,
        tick=tick,
        has_goal=True,
    )


@separate_kernel
def write_cycle(
    script: Script, indicators: Rows[int], cars: Rows[Sighting], now: float, cycle: float
) -> None:
    """Make the tracks lead from where the cars are `now` to `cars`, a cycle later, and give each its indicator.

    A car that is no longer seen rolls on until then, and a new one appears then.
    """
    then = now + cycle
    for track in script.tracks:
        before, after = script.samples[track.first_sample], script.samples[track.first_sample + 1]
        if after.time <= now + SAME_TIME:
            track.id = _FREE
        if track.id != _FREE:
            script.samples[track.first_sample] = after
            before.time = now
            after.time = then
            after.x += cycle * after.speed * math.cos(after.heading)
            after.y += cycle * after.speed * math.sin(after.heading)
    for car in cars:
        index = _track_of(script, int(car.id))
        track = script.tracks[index]
        before, after = script.samples[track.first_sample], script.samples[track.first_sample + 1]
        after.time = then + 2 * SAME_TIME  # so that it is still there then
        after.x, after.y = car.x, car.y
        after.heading = before.heading + wrap(car.heading - before.heading)
        after.speed = car.speed
        indicators[index] = int(car.indicator)
        if track.id == _FREE:
            track.id = int(car.id)
            track.length, track.width = car.length, car.width
            after.heading = wrap(car.heading)
            script.samples[track.first_sample] = after
            before.time = then


@kernel
def _track_of(script: Script, car: int) -> int:
    """That of a car, or else the first free one."""
    free = 0
    for index in range(len(script.tracks) - 1, -1, -1):
        if script.tracks[index].id == car:
            return index
        if script.tracks[index].id == _FREE:
            free = index
    return free
