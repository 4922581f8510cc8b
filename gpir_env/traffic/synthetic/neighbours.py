"""Who is ahead of whom. Actors stay sorted along the road, so a search ends after a few steps.

The window of traffic is a ring: with no one ahead in its lane, a car that respawns follows the rearmost one, as
if that were a window's length further on. So the edges of the window are as crowded as its middle.
"""

from gpir_env.traffic.synthetic.fleet import NOBODY, Fleet, World, lane_offset
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.geometry.frenet import frame_at, stretch


@kernel
def is_in_lane(actor: Actor, lane: int, world: World) -> bool:
    return abs(actor.d - lane_offset(lane, world)) <= actor.presence


@kernel
def gap_ahead_of(fleet: Fleet, rear: Actor, front: Actor) -> float:
    """From the front of one car to the rear of another, along the first one's lane [m]."""
    curvature = frame_at(fleet.line, 0.5 * (rear.s + front.s)).curvature
    return (front.s - rear.s) * stretch(curvature, rear.d) - 0.5 * (rear.length + front.length)


@kernel
def leader(fleet: Fleet, car: Actor, lane: int) -> tuple[int, float]:
    """The next actor ahead in a lane, or level with the car, and the distance to it."""
    actors = fleet.actors
    world = fleet.world
    index = car.behind
    while index != NOBODY and actors[index].s == car.s:
        if is_in_lane(actors[index], lane, world):
            return index, -actors[index].overhang
        index = actors[index].behind
    index = car.ahead
    while index != NOBODY:
        other = actors[index]
        if is_in_lane(other, lane, world):
            return index, other.s - other.overhang - car.s
        index = other.ahead
    index = world.rearmost if car.respawns else NOBODY
    while index != NOBODY and actors[index].s < car.s:
        other = actors[index]
        if other.respawns and is_in_lane(other, lane, world) and other.s + world.window > car.s:
            return index, other.s + world.window - car.s
        index = other.ahead
    return NOBODY, 0.0


@kernel
def follower(fleet: Fleet, car: Actor, lane: int) -> tuple[int, float]:
    """The next car behind in a lane, even beyond an obstacle that it may pass, and the distance from it."""
    actors = fleet.actors
    world = fleet.world
    index = car.behind
    while index != NOBODY:
        other = actors[index]
        if index < world.cars and other.s < car.s and is_in_lane(other, lane, world):
            return index, car.s - other.s
        index = other.behind
    index = world.foremost if car.respawns else NOBODY
    while index != NOBODY and actors[index].s > car.s:
        other = actors[index]
        if other.respawns and is_in_lane(other, lane, world) and other.s - world.window < car.s:
            return index, car.s - other.s + world.window
        index = other.behind
    return NOBODY, 0.0
