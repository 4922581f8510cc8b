"""Each body's offset to the left of its nearest lane's middle, and that lane's width, for traces."""

from typing import TYPE_CHECKING

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Floats, Table
from planner.geometry.frenet import locate
from planner.geometry.lanes import nearest_lane
from planner.geometry.road import Road

if TYPE_CHECKING:
    from highway_env.road.road import RoadNetwork


def on_road(bodies: Table, road: Road) -> tuple[Floats, Floats]:
    offsets, widths = np.empty((2, len(bodies)))
    _fill(bodies, road.reference.table, road.lane_table, offsets, widths)
    return offsets, widths


def on_lane_graph(bodies: Table, network: "RoadNetwork") -> tuple[Floats, Floats]:
    offsets, widths = np.empty((2, len(bodies)))
    for i, body in enumerate(bodies):
        position = np.array([body["x"], -body["y"]])  # highway-env's y points to the right
        lane = network.get_lane(network.get_closest_lane_index(position, -body["heading"]))
        s, right = lane.local_coordinates(position)
        offsets[i], widths[i] = -right, lane.width_at(s)
    return offsets, widths


@kernel
def _fill(bodies: Table, line: Table, lanes: Table, offsets: Floats, widths: Floats) -> None:
    for i in range(len(bodies)):
        s, d = locate(line, bodies[i].x, bodies[i].y)
        lane = lanes[nearest_lane(lanes, s, d)]
        offsets[i], widths[i] = d - lane.offset, lane.width
