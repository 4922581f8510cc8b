"""The state of a task's traffic. What the world owns is plain data, so a copy of its bytes is a snapshot."""

from gpir_env.streams import Stream
from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.traffic.synthetic.fleet import Fleet
from gpir_env.traffic.tasks.network import Network, closest_lane, place_on
from gpir_env.traffic.tasks.routes import Route
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Shared, Struct
from planner.geometry.interpolation import clamp
from planner.geometry.road import RoadMap
from planner.map.pavement import Pavement


class Trip(Record):
    """What a car has on a network, beside its `Actor`."""

    route: Route
    wanted_speed: float
    """The actor's target speed is this, held to its lane's limit [m/s]."""
    is_yielding: bool
    crashed_at: int
    """The tick at which it was counted as a wreck."""


class Leg(Record):
    """A road of the ego's corridor, and the station at which it ends."""

    road: int
    end: float


class Course(Struct):
    """The ego's way, and its goal."""

    road: RoadMap
    pavement: Pavement
    legs: Rows[Leg]
    lanes: Rows[int]
    """For each leg, the network's lane for each lane of `road`."""
    route_lanes: Rows[int]
    """For each lane of `road`, the nearest that leads to the goal. It counts only if not all do."""
    goal_s: float
    end_s: float
    """The stations at which the ego arrives, and at which the road counts as over."""


class Rules(Struct):
    """What the task's class and its config say."""

    ticks_per_step: int
    ticks_per_ruling: int
    """Between the checks of the right of way; 0 where there are none."""
    wreck_ticks: float
    """After which a wreck is removed."""
    finish_x: float
    finishes: Rows[float]
    """The finish lines: across the map, and a station for each lane. Each may be infinite."""
    goal_lanes: Rows[bool]
    """The lanes in which the ego has arrived, once it also aims for them."""
    ends_off_road: bool

    spawn_probability: float
    entries: Rows[int]
    """The lanes by which cars come to a junction. Empty where none come."""
    routes: Rows[Route]
    """From each entry to each arm."""
    exponents: Rows[float]
    """The least and the most that a newcomer draws."""


class Progress(Record):
    ticks: int
    """Of the episode."""
    road_ticks: int
    """With those in which the traffic settled before it."""
    s: float
    """The ego's station on its course."""
    start_lane: int
    planned: Route
    """What the ego set out with, which decides its course."""
    status: TrafficStatus
    stream: Stream
    newcomer: Actor
    """What each car that comes to a junction starts from."""


class TaskWorld(Struct):
    """An actor's lanes are rows of the network, and its s and d are those on its own lane."""

    fleet: Fleet
    trips: Rows[Trip]
    """For each car of the fleet."""
    progress: Progress
    network: Shared[Network]
    rules: Shared[Rules]
    course: Shared[Course]


@kernel
def put_on_lane(world: TaskWorld, index: int) -> None:
    """Bring a car's lane, and all that follows from it, up to date with its pose."""
    car = world.fleet.actors[index]
    car.lane = closest_lane(world.network, car.x, car.y, car.heading, car.lane)
    car.s, car.d = place_on(world.network.lanes[car.lane], car.x, car.y)
    want_speed(world, index, world.trips[index].wanted_speed)


@kernel
def want_speed(world: TaskWorld, index: int, speed: float) -> None:
    car = world.fleet.actors[index]
    world.trips[index].wanted_speed = speed
    car.target_speed = clamp(speed, 0.0, world.network.lanes[car.lane].speed_limit)


@kernel
def remove_car(world: TaskWorld, removed: int) -> None:
    """The later actors each move up a row, since their order decides ties."""
    counts = world.fleet.world
    counts.cars -= 1
    counts.actors -= 1
    for index in range(removed, counts.actors):
        world.fleet.actors[index] = world.fleet.actors[index + 1]
        world.trips[index] = world.trips[index + 1]
