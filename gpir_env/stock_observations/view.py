"""What the sensors have measured, placed on the road for the kernels of highway-env's observations."""

from gpir_env.perception import Perception, seen_agents, seen_obstacles
from planner.core.arena import Arena, new, new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.bodies import Body
from planner.geometry.frenet import locate
from planner.geometry.lanes import nearest_lane
from planner.geometry.road import RoadMap
from planner.geometry.trigonometry import cos_sin

EGO = 0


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
    s: float
    d: float
    lane: int


class View(Struct):
    road: RoadMap
    actors: Rows[Seen]
    """The ego, the cars, then the obstacles."""
    cars: int
    """With the ego."""


@kernel
def view_of(ego: Body, perception: Perception, road: RoadMap, arena: Arena) -> View:
    agents = seen_agents(perception)
    obstacles = seen_obstacles(perception)
    view = new(arena, View)
    view.road = road
    view.cars = 1 + len(agents)
    view.actors = new_rows(arena, Seen, view.cars + len(obstacles))
    _place(view.actors[EGO], ego, road)
    for i in range(len(agents)):
        _place(view.actors[1 + i], agents[i], road)
    for i in range(len(obstacles)):
        _place(view.actors[view.cars + i], obstacles[i], road)
    return view


@kernel
def _place(seen: Seen, body: Body, road: RoadMap) -> None:
    seen.x, seen.y = body.x, body.y
    seen.heading = body.heading
    seen.cos, seen.sin = cos_sin(body.heading)
    seen.speed = body.speed
    seen.length, seen.width = body.length, body.width
    seen.s, seen.d = locate(road.line, body.x, body.y)
    seen.lane = nearest_lane(road.lanes, seen.s, seen.d)
