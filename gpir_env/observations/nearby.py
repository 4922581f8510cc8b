"""The perceived cars and obstacles in road coordinates, as seen from the ego."""

import numpy as np

from gpir_env.metrics.safety import aligned
from planner.core.jit import allocating_kernel
from planner.core.records import Table, table_dtype
from planner.geometry.frenet import locate
from planner.geometry.lanes import nearest_lane
from planner.geometry.road import Road

NEARBY = table_dtype("ahead d speed lateral_speed length width", "lane id is_obstacle")
"""`ahead` is centre to centre along the road; speeds and sizes are along the road and across it."""

_VERGE = 0.5  # a body this far outside its nearest lane is on some other road [m]


def nearby(agents: Table, obstacles: Table, road: Road, s: float, latency: float) -> Table:
    """NEARBY for all that is on the road, for an ego at station `s`. Late measurements are moved on."""
    return _find(agents, obstacles, road.reference.table, road.lane_table, s, latency)


@allocating_kernel
def _find(agents: Table, obstacles: Table, line: Table, lanes: Table, ego_s: float, latency: float) -> Table:
    found = np.empty(len(agents) + len(obstacles), NEARBY)
    count = 0
    for i in range(len(found)):
        body = agents[i] if i < len(agents) else obstacles[i - len(agents)]
        s, d = locate(line, body.x, body.y)
        row = found[count]
        row.speed, row.lateral_speed, row.length, row.width = aligned(body, line, s)
        row.ahead, row.d = s + row.speed * latency - ego_s, d
        row.lane, row.id, row.is_obstacle = nearest_lane(lanes, s, d), body.id, i >= len(agents)
        lane = lanes[row.lane]
        count += abs(d - lane.offset) < 0.5 * (lane.width + row.width) + _VERGE
    return found[:count]
