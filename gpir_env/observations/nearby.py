"""The perceived cars and obstacles in road coordinates, as seen from the ego."""

from gpir_env.ego.sensors import Perception, seen_agents, seen_obstacles
from gpir_env.vehicles.bodies import along_road
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import locate_around
from planner.geometry.lanes import nearest_lane
from planner.geometry.road import RoadMap

SPEED_DIFFERENCE = 15.0
"""The scale of every feature that is a speed relative to the ego's [m/s]."""
_HALF_NEAR = 30.0  # the gap whose nearness is 0.5 [m]
_VERGE = 0.5  # a body this far outside its nearest lane is on some other road [m]


class Nearby(Record):
    """Speeds and sizes are along the road and across it."""

    ahead: float
    """From the ego's centre to its centre, along the road."""
    d: float
    speed: float
    lateral_speed: float
    length: float
    width: float
    lane: int
    id: int
    is_obstacle: int


@kernel
def find_nearby(found: Rows[Nearby], perception: Perception, road: RoadMap, ego_s: float) -> int:
    """Fill `found` with all that is seen on the road, and return their number. Late measurements are moved on."""
    agents = seen_agents(perception)
    obstacles = seen_obstacles(perception)
    count = 0
    for i in range(len(agents) + len(obstacles)):
        body = agents[i] if i < len(agents) else obstacles[i - len(agents)]
        row = found[count]
        place_nearby(row, body, road, ego_s, perception.sensor.latency)
        row.is_obstacle = i >= len(agents)
        count += is_on_road(row, road)
    return count


@kernel
def place_nearby(row: Nearby, body: Body, road: RoadMap, ego_s: float, latency: float) -> None:
    """Fill in all of `row` but `is_obstacle`."""
    s, row.d = locate_around(road.line, body.x, body.y, ego_s)
    row.speed, row.lateral_speed, row.length, row.width = along_road(body, road.line, s)
    row.ahead = s + row.speed * latency - ego_s
    row.lane = nearest_lane(road.lanes, s, row.d)
    row.id = body.id


@kernel
def is_on_road(row: Nearby, road: RoadMap) -> bool:
    lane = road.lanes[row.lane]
    return abs(row.d - lane.offset) < 0.5 * (lane.width + row.width) + _VERGE


@kernel
def nearness(gap: float) -> float:
    """1 at the bumper, and 0 with nothing there."""
    return _HALF_NEAR / (_HALF_NEAR + max(gap, 0.0))
