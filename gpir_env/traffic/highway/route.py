"""The way through a road network: which roads, and how their lanes line up."""

from itertools import product
from typing import NamedTuple

from highway_env.road.lane import AbstractLane
from highway_env.road.road import LaneIndex, RoadNetwork

from gpir_env.traffic.highway.task_map import connection_gap, successors


class Leg(NamedTuple):
    """One road of a route. Lanes that run into one another from leg to leg form a column."""

    start: str
    end: str
    first_column: int
    """The column of this road's lane 0."""

    def lanes(self, network: RoadNetwork) -> dict[int, AbstractLane]:
        """Its lanes by column."""
        return dict(enumerate(network.graph[self.start][self.end], self.first_column))


class Route(NamedTuple):
    """The roads that the ego drives along, in order."""

    legs: tuple[Leg, ...]
    is_loop: bool
    ramp_column: int | None
    """The column in which the ego starts, if highway-env forbids entering that lane. The ego may stay in it."""


def find_route(network: RoadNetwork, start: LaneIndex, planned: list[LaneIndex]) -> Route:
    """Follow the `planned` roads from the lane `start`, then the nearest lanes as far as they go."""
    roads = [start[:2], *(index[:2] for index in planned if index[:2] != start[:2])]
    lane = start if len(roads) == 1 else (*roads[-1], 0)
    ramp_column = start[2] if network.get_lane(start).forbidden else None
    while following := _ways_on(network, lane):
        lane = following[0]
        if lane[:2] in roads:
            return Route(_line_up(network, roads), lane[:2] == roads[0], ramp_column)
        roads.append(lane[:2])
    return Route(_line_up(network, roads), False, ramp_column)


def _ways_on(network: RoadNetwork, index: LaneIndex) -> list[LaneIndex]:
    """The lanes that follow one. At the end of a ramp, those that follow the lanes beside it."""
    following = successors(network, index)
    if following or not network.get_lane(index).forbidden:
        return following
    return [successor for beside in network.side_lanes(index) for successor in successors(network, beside)]


def _line_up(network: RoadNetwork, roads: list[tuple[str, str]]) -> tuple[Leg, ...]:
    """Number the columns. Where the number of lanes changes, the two that meet best share a column."""
    legs = [Leg(*roads[0], first_column=0)]
    for start, end in roads[1:]:
        before = legs[-1].lanes(network)
        after = network.graph[start][end]
        if len(before) == len(after):
            legs.append(Leg(start, end, legs[-1].first_column))
        else:
            gaps = {
                (i, j): connection_gap(before[i], after[j]) for i, j in product(before, range(len(after)))
            }
            column, lane = min(gaps, key=gaps.__getitem__)
            legs.append(Leg(start, end, column - lane))
    return tuple(legs)
