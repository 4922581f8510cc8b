"""Packs a recording for the kernels."""

import math
from collections.abc import Iterable, Sequence, Sized
from itertools import accumulate, pairwise

import numpy as np
import shapely

from gpir_env.sources.commonroad.recording import GoalState, Problem, Recording, Signal, Track
from gpir_env.traffic.recorded.lights import WAYS, LightRow, Phase, SignalRow, Signals
from gpir_env.traffic.recorded.world import GoalRow, Sample, Script, TrackRow
from planner.core.records import Floats, Rows, rows_of, zeros
from planner.datatypes.bodies import Body
from planner.map.pavement import Edge, rows_from


def script_of(
    recording: Recording,
    problem: Problem,
    has_goal: bool,
    replaced: int | None,
    tick: float,
    is_reacting: bool,
) -> Script:
    """The recording without the car that the ego has `replaced`."""
    tracks = [track for track in recording.tracks.values() if track.id != replaced]
    goal = problem.goal if has_goal else ()
    edges = [_edges_of(state.area) for state in goal]
    all_edges = np.concatenate([np.zeros((0, 2, 2)), *edges])
    track_rows = [
        TrackRow(id=track.id, length=track.length, width=track.width, first_sample=first, end_sample=end)
        for track, (first, end) in zip(tracks, _slices(track.times for track in tracks), strict=True)
    ]
    return Script(
        tracks=rows_of(TrackRow, track_rows),
        samples=_samples(tracks),
        obstacles=Rows(recording.obstacles, Body),
        pavement=recording.map.pavement,
        signals=signals_of(list(recording.signals.values())),
        goal=rows_of(GoalRow, list(map(_goal_row, goal, _slices(edges)))),
        goal_edges=rows_from(Edge, all_edges[:, 0], all_edges[:, 1]),
        ego=problem.ego,
        start_time=problem.time,
        end_time=max((state.time[1] for state in goal), default=recording.end),
        time_step=recording.time_step,
        tick=tick,
        is_reacting=is_reacting,
        has_goal=has_goal,
    )


def signals_of(signals: Sequence[Signal]) -> Signals:
    lights = [light for signal in signals for light in signal.lights]
    rows = []
    for signal, (first, end) in zip(signals, _slices(signal.lights for signal in signals), strict=True):
        line = rows_from(Edge, *signal.line)[0]
        rows.append(SignalRow(line=line, heading=signal.heading, first_light=first, end_light=end))
    light_rows = [
        LightRow(
            first_phase=first,
            end_phase=end,
            offset=light.offset,
            ways=sum(map(WAYS.__getitem__, light.turns)),
        )
        for light, (first, end) in zip(lights, _slices(light.ends for light in lights), strict=True)
    ]
    phases = [
        Phase(colour=colour, end=end)
        for light in lights
        for colour, end in zip(light.colours, light.ends, strict=True)
    ]
    return Signals(
        rows=rows_of(SignalRow, rows), lights=rows_of(LightRow, light_rows), phases=rows_of(Phase, phases)
    )


def _slices(parts: Iterable[Sized]) -> Iterable[tuple[int, int]]:
    """Where each part begins and ends once they are laid end to end."""
    return pairwise(accumulate(map(len, parts), initial=0))


def _samples(tracks: Sequence[Track]) -> Rows[Sample]:
    samples = zeros(Sample, sum(len(track.times) for track in tracks))
    if tracks:
        samples["time"] = np.concatenate([track.times for track in tracks])
        for name in ("x", "y", "heading", "speed"):
            samples[name] = np.concatenate([track.poses[name] for track in tracks])
    return samples


def _edges_of(area: shapely.Geometry | None) -> Floats:
    """The ends of each edge of an area's rings, shape (n, 2, 2). A part with no area has an edge there and back."""
    edges = [np.zeros((0, 2, 2))]
    for part in shapely.get_parts(shapely.get_parts(area)):
        lines = [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
        points = shapely.get_coordinates(part)
        edges += [np.stack([line[:-1], line[1:]], axis=1) for line in lines or [np.r_[points, points[::-1]]]]
    return np.concatenate(edges)


def _goal_row(state: GoalState, edges: tuple[int, int]) -> GoalRow:
    return GoalRow(
        first_edge=edges[0],
        end_edge=edges[1],
        earliest=state.time[0],
        latest=state.time[1],
        min_speed=state.speed[0],
        max_speed=state.speed[1],
        min_heading=state.heading[0],
        heading_range=min(state.heading[1] - state.heading[0], math.tau),
    )
