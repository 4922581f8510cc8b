"""What the ego is told of the others: within range and sight, late, noisy and with gaps."""

import numpy as np

from gpir_env.config.sections import PerceptionConfig
from gpir_env.ego.occlusion import find_visible
from gpir_env.streams import Stream, normal, random, seed_stream
from gpir_env.vehicles.bodies import coast
from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Shared, Struct, zeros
from planner.core.sorting import argsort, count_below
from planner.datatypes.bodies import Body
from planner.datatypes.scene_data import SensorData


class _Counts(Record):
    agents: int
    obstacles: int
    ticks: int
    """That have been remembered."""


class Perception(Struct):
    """The sensors of one car. They draw on a stream of their own, so noise never changes the traffic."""

    counts: _Counts
    agents: Rows[Body]
    obstacles: Rows[Body]
    """The latest measurements, with room for all that there is."""
    past: Rows[Body]
    past_counts: Rows[int]
    """With latency, a ring of the last ticks: for each, `len(agents) + 1` rows, and how many are in use."""
    stream: Stream

    sensor: Shared[SensorData]
    is_noisy: bool
    has_occlusion: bool
    simulation_hz: float


def make_perception(config: PerceptionConfig, simulation_hz: float) -> Perception:
    """With no room for any body yet."""
    delay = round(config.latency * simulation_hz)
    sensor = SensorData(
        position_sigma=config.position_noise,
        speed_sigma=config.speed_noise,
        heading_sigma=config.heading_noise,
        latency=delay / simulation_hz,
        misses=config.miss_probability > 0 or config.occlusion,
        miss_probability=config.miss_probability,
        range=config.range,
    )
    ring = delay + 1 if delay else 0
    return Perception(
        counts=_Counts(),
        agents=zeros(Body, 0),
        obstacles=zeros(Body, 0),
        past=zeros(Body, ring),
        past_counts=zeros(int, ring),
        stream=Stream(),
        sensor=sensor,
        is_noisy=any(
            (config.position_noise, config.speed_noise, config.heading_noise, config.miss_probability)
        ),
        has_occlusion=config.occlusion,
        simulation_hz=simulation_hz,
    )


def make_room_for_bodies(perception: Perception, agents: int, obstacles: int) -> None:
    """See that the next measurement, and the ticks before it, fit. The cars of the last one may be lost."""
    if agents > len(perception.agents):
        ring = len(perception.past_counts)
        old = perception.past.array.reshape(ring, len(perception.agents) + 1)
        perception.agents = zeros(Body, agents)
        perception.past = zeros(Body, ring * (agents + 1))
        perception.past.array.reshape(ring, agents + 1)[:, : old.shape[1]] = old
    if obstacles > len(perception.obstacles):
        known = perception.obstacles
        perception.obstacles = zeros(Body, obstacles)
        perception.obstacles.array[: len(known)] = known.array


def seed_perception(perception: Perception, rng: np.random.Generator) -> None:
    if perception.is_noisy:
        seed_stream(perception.stream, rng.spawn(1)[0])


@kernel
def seen_agents(perception: Perception) -> Rows[Body]:
    return perception.agents[: perception.counts.agents]


@kernel
def seen_obstacles(perception: Perception) -> Rows[Body]:
    return perception.obstacles[: perception.counts.obstacles]


@kernel
def begin_perception(perception: Perception, cars: Rows[Body]) -> None:
    """Before the start, all cars are taken to have held their velocity."""
    perception.counts.ticks = 0
    for age in range(len(perception.past_counts) - 1, -1, -1):
        remember_tick(perception, cars)
        for body in _past_tick(perception, perception.counts.ticks - 1):
            coast(body, -age / perception.simulation_hz)


@kernel
def remember_tick(perception: Perception, cars: Rows[Body]) -> None:
    """Keep a tick that has just run, for as long as the latency needs it."""
    if len(perception.past_counts) > 0:
        tick = perception.counts.ticks
        perception.past_counts[tick % len(perception.past_counts)] = len(cars)
        copy_into(_past_tick(perception, tick), cars)
        perception.counts.ticks += 1


@kernel
def _past_tick(perception: Perception, tick: int) -> Rows[Body]:
    slot = tick % len(perception.past_counts)
    first = slot * (len(perception.agents) + 1)
    return perception.past[first : first + perception.past_counts[slot]]


@kernel
def sense(perception: Perception, cars: Rows[Body], obstacles: Rows[Body], arena: Arena) -> None:
    """Measure the other cars and the obstacles. The first of `cars` is the ego."""
    counts = perception.counts
    oldest = _past_tick(perception, counts.ticks) if len(perception.past_counts) > 0 else cars
    known = _sorted_ids(seen_obstacles(perception) if perception.has_occlusion else obstacles[:0], arena)
    counts.agents = _copy_in_range(perception.agents, oldest[1:], cars[0], perception.sensor.range)
    counts.obstacles = _copy_in_range(perception.obstacles, obstacles, cars[0], perception.sensor.range)
    if perception.has_occlusion:
        _drop_hidden(perception, oldest[0], known, arena)
    if perception.sensor.miss_probability > 0.0:
        _miss_some(perception)
    if perception.is_noisy:
        _add_noise(perception)


@kernel
def _copy_in_range(seen: Rows[Body], bodies: Rows[Body], ego: Body, reach: float) -> int:
    count = 0
    for body in bodies:
        if (body.x - ego.x) ** 2 + (body.y - ego.y) ** 2 <= (reach + 0.5 * body.length) ** 2:
            seen[count] = body
            count += 1
    return count


@kernel
def _sorted_ids(bodies: Rows[Body], arena: Arena) -> Rows[float]:
    ids = new_rows(arena, float, len(bodies))
    for i in range(len(bodies)):
        ids[i] = bodies[i].id
    order = argsort(arena, ids)
    for i in range(len(bodies)):
        ids[i] = bodies[order[i]].id
    return ids


@kernel
def _drop_hidden(perception: Perception, eye: Body, known: Rows[float], arena: Arena) -> None:
    """Keep what can be seen from where the ego was at the measurement, and the obstacles whose ids are `known`."""
    counts = perception.counts
    cars = counts.agents
    bodies = new_rows(arena, Body, cars + counts.obstacles)
    copy_into(bodies, seen_agents(perception))
    copy_into(bodies[cars:], seen_obstacles(perception))
    is_visible = new_rows(arena, bool, len(bodies))
    find_visible(is_visible, bodies, eye.x, eye.y, arena)
    counts.agents = counts.obstacles = 0
    for i in range(cars):
        if is_visible[i]:
            perception.agents[counts.agents] = bodies[i]
            counts.agents += 1
    for i in range(cars, len(bodies)):
        rank = count_below(known, float(bodies[i].id))
        if is_visible[i] or (rank < len(known) and known[rank] == bodies[i].id):
            perception.obstacles[counts.obstacles] = bodies[i]
            counts.obstacles += 1


@kernel
def _miss_some(perception: Perception) -> None:
    kept = 0
    for body in seen_agents(perception):
        if random(perception.stream) >= perception.sensor.miss_probability:
            perception.agents[kept] = body
            kept += 1
    perception.counts.agents = kept


@kernel
def _add_noise(perception: Perception) -> None:
    sensor = perception.sensor
    for body in seen_agents(perception):
        body.x += sensor.position_sigma * normal(perception.stream)
        body.y += sensor.position_sigma * normal(perception.stream)
        body.speed += sensor.speed_sigma * normal(perception.stream)
        body.heading += sensor.heading_sigma * normal(perception.stream)
