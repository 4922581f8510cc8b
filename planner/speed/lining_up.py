"""The search's cost of not being in a gap of the next lane. With it, one search chooses the gap and the speed."""

from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.negotiation import GAP_SPEEDS, Opening, Window
from planner.datatypes.start import Start
from planner.geometry.interpolation import index_within, lerp
from planner.path.clearance import Path
from planner.path.points import place_at_station
from planner.speed.costs import ROUND
from planner.speed.edges import Edges
from planner.speed.graph import Graph, last_way_out

_WEIGHT = 16.0  # for each metre that the ego lacks at the end of the first round
_GROWTH = 1.3  # of that from round to round: where a plan ends matters more than how it gets there
_HOPELESS = 28.0  # to lack more is no worse, so that with no gap in reach the ego drives on [m]
_FOLLOWERS_SHARE = 0.5  # what a metre that a follower can be asked for counts
_OVERRUN_WEIGHT = 150.0  # for each metre beyond the last chance or the target speed; more than any gap's
_STALLING_WEIGHT = 120.0  # for each m/s under the least speed in the first round; it fades as _WEIGHT grows
_BRAKING = 2.5  # down to either [m/s²]
_CHANGE_LENGTH = 14.0  # that a lane change from a standstill needs before a deadline [m]
_DROP_BACK_SHARE = 0.6  # of the next lane's speed, that the ego keeps
_DROP_BACK = 2.0  # less this, so that it can drop back in a crawl too [m/s]


@kernel
def mark_openings(graph: Graph, path: Path, context: Context) -> None:
    """Give a graph that has its blocks the gaps of `context`. A deadline that is too near to stop for is let go."""
    start = context.start
    graph.openings = context.openings
    graph.last_chance = last_way_out(graph)
    deadline, _ = place_at_station(path.points, context.deadline)
    if 0.5 * start.speed**2 / context.tuning.max_deceleration < deadline:
        graph.last_chance = min(graph.last_chance, deadline - _CHANGE_LENGTH)
    for opening in context.openings:
        if opening.start < start.s:  # the last of these is the one beside the ego
            graph.least_speed = min(_DROP_BACK_SHARE * opening.speed - _DROP_BACK, start.target_speed)


@kernel
def add_lining_costs(edges: Edges, graph: Graph, round_: int, start: Start) -> None:
    """Charge each edge for the room that it lacks at its end, in the gap that suits it best.

    No gap is worth passing the target speed or the last chance, and few are worth stalling beside moving traffic.
    """
    if len(graph.openings) == 0:
        return
    weight = _WEIGHT * _GROWTH**round_
    stalling_weight = _STALLING_WEIGHT / _GROWTH**round_
    top_speed = max(start.target_speed, start.speed - _BRAKING * (round_ + 1) * ROUND)
    for i in range(edges.count):
        distance, speed = edges.distance[i], edges.speed[i]
        least = _HOPELESS
        for opening in graph.openings:
            least = min(least, room_lacking(opening, round_, distance, speed))
        edges.cost[i] += stalling_weight * max(graph.least_speed - speed, 0.0)
        overrun = max(distance + 0.5 * speed**2 / _BRAKING - graph.last_chance, 0.0)
        edges.cost[i] += weight * least + _OVERRUN_WEIGHT * (overrun + max(speed - top_speed, 0.0) * ROUND)


@kernel
def room_lacking(opening: Opening, round_: int, distance: float, speed: float) -> float:
    """Room ahead is for the ego to make. Room behind counts for less, if the follower can be asked for it [m]."""
    window = window_at(opening, round_, speed)
    own_part = max(distance - window.latest, 0.0) + max(window.asking - distance, 0.0)
    followers_part = _FOLLOWERS_SHARE * max(window.earliest - distance, 0.0)
    return own_part + followers_part + opening.handicap


@kernel
def window_at(opening: Opening, round_: int, speed: float) -> Window:
    """For an ego that has this speed at the end of a round."""
    position = speed * opening.per_speed
    i = index_within(position, GAP_SPEEDS - 2)
    share = position - i
    first = round_ * GAP_SPEEDS + i
    return Window(
        lerp(opening.asking[first], opening.asking[first + 1], share),
        lerp(opening.earliest[first], opening.earliest[first + 1], share),
        lerp(opening.latest[first], opening.latest[first + 1], share),
    )
