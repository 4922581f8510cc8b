"""Routes along a network's edges: the ego's, given or drawn, and those of other cars."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, dok_array

from gpir_env.config.sumo import SumoConfig
from gpir_env.sources.sumo.network import Network
from planner.core.errors import InputError

START_MARGIN = 10.0
"""From the start of an edge to an ego that starts there [m]."""
GOAL_LENGTH = 20.0
"""The last part of a route, which counts as its end [m]."""
_EDGES_SHOWN = 8


class Route(NamedTuple):
    edges: tuple[str, ...]
    start: float
    """Of the ego, along the first edge [m]."""
    end: float
    """Along the last edge [m]."""


def route_of(network: Network, config: SumoConfig, rng: np.random.Generator) -> Route:
    """The shortest between the scenario's two edges. An end that it does not name is drawn."""
    first, last = config.first_edge, config.last_edge
    for key, name in (("first_edge", first), ("last_edge", last)):
        if name is not None and name not in network.edges:
            some = ", ".join(list(network.edges)[:_EDGES_SHOWN])
            raise InputError(f"sumo.{key}: there is no edge {name!r} for cars; some that it has are {some}")
    if first is not None and last is not None:
        edges = _shortest(network, first, last)
        return Route(edges, _earliest_start(network, first), network.edges[last].length)
    if last is not None:
        edges = walk(network, [last], config.route_length, rng, backwards=True)[::-1]
        spare = _length(network, edges) - config.route_length
        return Route(edges, max(spare, _earliest_start(network, edges[0])), network.edges[last].length)
    if first is None:
        first = _draw_edge(network, rng)
        room = _length(network, walk(network, [first], 2 * config.route_length, rng)) - config.route_length
        start = rng.uniform(0.0, np.clip(room, 0.0, network.edges[first].length / 2))
    else:
        start = 0.0
    start += _earliest_start(network, first)
    edges = walk(network, [first], start + config.route_length, rng)
    while len(edges) > 1 and network.edges[edges[-1]].length < GOAL_LENGTH:
        edges = edges[:-1]
    end = start + config.route_length - _length(network, edges[:-1])
    return Route(edges, start, min(max(end, GOAL_LENGTH), network.edges[edges[-1]].length))


def length_of(network: Network, route: Route) -> float:
    """Without its junctions [m]."""
    return _length(network, route.edges[:-1]) + route.end - route.start


def walk(
    network: Network,
    first: Sequence[str],
    length: float,
    rng: np.random.Generator,
    backwards: bool = False,
    within: Container[str] | None = None,
) -> tuple[str, ...]:
    """`first`, continued at random to a length or a dead end. It prefers wide roads, and passes no edge twice."""
    edges = list(first)
    length -= _length(network, edges)
    while length > 0:
        onward = network.predecessors[edges[-1]] if backwards else network.edges[edges[-1]].successors
        options = [name for name in onward if name not in edges and (within is None or name in within)]
        if not options:
            break
        edges.append(_choose(options, [len(network.edges[name].open_lanes) ** 2 for name in options], rng))
        length -= network.edges[edges[-1]].length
    return tuple(edges)


def _choose(names: Sequence[str], weights: Sequence[float], rng: np.random.Generator) -> str:
    bounds = np.cumsum(weights)
    return names[int(np.searchsorted(bounds, rng.random() * bounds[-1]))]


def _draw_edge(network: Network, rng: np.random.Generator) -> str:
    """Long, wide and fast roads are the likeliest."""
    weights = [
        edge.length * sum(network.map.lanes[node].speed_limit ** 2 for node in edge.open_lanes.values())
        for edge in network.edges.values()
    ]
    return _choose(list(network.edges), weights, rng)


def _earliest_start(network: Network, name: str) -> float:
    return min(START_MARGIN, network.edges[name].length / 2)


def _length(network: Network, edges: Iterable[str]) -> float:
    return sum(network.edges[name].length for name in edges)


def _shortest(network: Network, first: str, last: str) -> tuple[str, ...]:
    names = list(network.edges)
    numbers = {name: number for number, name in enumerate(names)}
    lengths = dok_array((len(names), len(names)))
    for name, edge in network.edges.items():
        for successor in edge.successors:
            lengths[numbers[successor], numbers[name]] = edge.length + 1.0  # to csgraph, 0 is no edge
    _, following = csgraph.dijkstra(lengths.tocsr(), indices=numbers[last], return_predecessors=True)
    edges = [first]
    while edges[-1] != last:
        if following[numbers[edges[-1]]] < 0:
            raise InputError(f"no route for cars leads from the edge {first!r} to {last!r} without a U-turn")
        edges.append(names[following[numbers[edges[-1]]]])
    return tuple(edges)
