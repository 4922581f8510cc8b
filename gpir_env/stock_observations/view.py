"""What the sensors have measured, placed on highway-env's lanes for the kernels of its observations.

Those are the lanes of the planner's road or, on a task, of the task's own network.
"""

from gpir_env.ego.sensors import Perception, seen_agents, seen_obstacles
from gpir_env.traffic.tasks.network import Network, closest_lane, heading_on, place_on
from gpir_env.traffic.tasks.routes import connected_roads
from gpir_env.traffic.tasks.world import TaskWorld
from planner.core.arena import Arena, new, new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.bodies import Body
from planner.geometry.frenet import frame_at, locate, nearest_lap
from planner.geometry.lanes import lane_exists, nearest_lane
from planner.geometry.road import RoadMap
from planner.geometry.trigonometry import cos_sin

EGO = 0
SIDES = 3
"""The lanes to the ego's left, its own, and that to its right."""


class Seen(Record):
    """A body, in the planner's frame."""

    x: float
    y: float
    heading: float
    cos: float
    sin: float
    speed: float
    length: float
    width: float
    along: float
    """Its station on the ego's lane [m]."""
    s: float
    d: float
    lane_heading: float
    """On its own lane."""
    first_side: int
    last_side: int
    """The lanes that it counts as in, numbered from the one to the ego's left."""


class _Sides(Rows[bool], length=SIDES):
    """One for each."""


class View(Struct):
    actors: Rows[Seen]
    """The ego, the cars, then the obstacles."""
    cars: int
    """With the ego."""
    has_side: _Sides
    road: RoadMap
    network: Network
    is_on_network: bool
    """Which of those two is set."""


@kernel
def view_on_road(ego: Body, perception: Perception, road: RoadMap, arena: Arena) -> View:
    view = _measured(ego, perception, arena)
    view.road = road
    left_lane = 0
    for index in range(len(view.actors)):
        seen = view.actors[index]
        seen.s, d = locate(road.line, seen.x, seen.y)
        lane = nearest_lane(road.lanes, seen.s, d)
        if index == EGO:
            left_lane = lane - 1
        seen.along = nearest_lap(road.line, seen.s, view.actors[EGO].s)
        seen.d = d - road.lanes[lane].offset
        seen.lane_heading = frame_at(road.line, seen.s).heading
        seen.first_side = seen.last_side = lane - left_lane
    for side in range(SIDES):
        view.has_side[side] = lane_exists(road.lanes, left_lane + side, view.actors[EGO].s)
    return view


@kernel
def view_on_task(ego: Body, perception: Perception, world: TaskWorld, arena: Arena) -> View:
    """A car on a connected road with another number of lanes counts as in all, and one on any other in none."""
    view = _measured(ego, perception, arena)
    view.network = network = world.network
    view.is_on_network = True
    guess = world.fleet.actors[EGO].lane
    own = network.lanes[guess]
    lanes = network.roads[own.road].lanes
    is_connected = connected_roads(world.trips[EGO].route, network, own.road, arena)
    for seen in view.actors:
        lane = network.lanes[closest_lane(network, seen.x, seen.y, seen.heading, guess)]
        seen.along, _ = place_on(own, seen.x, seen.y)
        seen.s, seen.d = place_on(lane, seen.x, seen.y)
        seen.lane_heading = heading_on(lane, seen.s)
        if not is_connected[lane.road]:
            seen.first_side = seen.last_side = SIDES
        elif network.roads[lane.road].lanes == lanes:
            seen.first_side = seen.last_side = lane.number - own.number + 1
        else:
            seen.first_side, seen.last_side = 0, SIDES - 1
    for side in range(SIDES):
        view.has_side[side] = 0 <= own.number - 1 + side < lanes
    return view


@kernel
def _measured(ego: Body, perception: Perception, arena: Arena) -> View:
    agents = seen_agents(perception)
    obstacles = seen_obstacles(perception)
    view = new(arena, View)
    view.cars = 1 + len(agents)
    view.actors = new_rows(arena, Seen, view.cars + len(obstacles))
    view.has_side = new(arena, _Sides)
    _copy_body(view.actors[EGO], ego)
    for i in range(len(agents)):
        _copy_body(view.actors[1 + i], agents[i])
    for i in range(len(obstacles)):
        _copy_body(view.actors[view.cars + i], obstacles[i])
    return view


@kernel
def _copy_body(seen: Seen, body: Body) -> None:
    seen.x, seen.y = body.x, body.y
    seen.heading = body.heading
    seen.cos, seen.sin = cos_sin(body.heading)
    seen.speed = body.speed
    seen.length, seen.width = body.length, body.width
