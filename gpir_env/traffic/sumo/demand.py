"""Traffic for a network that brings none: cars on the roads near the ego's route, and more where those begin."""

from xml.etree import ElementTree

import numpy as np
from scipy.spatial import KDTree

from gpir_env.sources.sumo.network import Network
from gpir_env.sources.sumo.routes import Route, walk
from planner.core.errors import InputError

MAX_CARS = 3000
"""At the start of an episode."""

_REACH = 300.0  # from the ego's route, within which an edge has traffic [m]
_SAMPLED = 20  # every so many of a lane's points stand for it
_LONGEST_TRIP = 3000.0  # [m]
_ROUTES_PER_ENTRY = 20
_FRONT_MARGIN = 12.0  # a lane's first car starts at least this far in, so that a truck fits [m]
_SPACE = 7.5  # that one of SUMO's cars takes when it stands [m]
_HEADWAY = 1.0  # that it keeps on top of that [s]
_TRUCKS = 0.08
_TYPES = (
    {"id": "gpir-car", "vClass": "passenger", "probability": str(1 - _TRUCKS)},
    # With a car's rights, as the routes are drawn for cars.
    {"id": "gpir-truck", "vClass": "passenger", "probability": str(_TRUCKS)}
    | {"length": "12", "width": "2.4", "accel": "1.3", "decel": "4", "maxSpeed": "25"},
)


def demand_for(network: Network, route: Route, density: float, rng: np.random.Generator) -> bytes:
    """A SUMO route file. `density` is in cars per km per lane."""
    edges = _edges_near(network, route)
    lane_km = sum(network.edges[name].length * len(network.edges[name].open_lanes) for name in edges) / 1000
    if density * lane_km > MAX_CARS:
        raise InputError(
            f"traffic.density: {density:g} on the {lane_km:.0f} km of lanes near the route is over the limit of "
            f"{MAX_CARS} cars"
        )
    root = ElementTree.Element("routes")
    fleet = ElementTree.SubElement(root, "vTypeDistribution", id="gpir-fleet")
    for attributes in _TYPES:
        ElementTree.SubElement(fleet, "vType", attributes)

    def add_route(parent: ElementTree.Element, name: str, node: int, **attributes: str) -> None:
        """It begins with a turn that the lane allows."""
        turns = [link.to_edge for link in network.links[node] if link.to_edge in edges]
        first = [name, turns[rng.integers(len(turns))]] if turns else [name]
        trip = walk(network, first, _LONGEST_TRIP, rng, within=edges)
        ElementTree.SubElement(parent, "route", attributes, edges=" ".join(trip))

    spacing = 1000 / density
    for name in reversed(edges):
        edge = network.edges[name]
        for index, node in edge.open_lanes.items():
            common = {"type": "gpir-fleet", "departLane": str(index)}
            # From the front, as SUMO gives each car a speed that is safe behind those which are there already.
            for place in np.arange(edge.length - spacing * rng.random(), _FRONT_MARGIN, -spacing):
                start = {"depart": "0", "departPos": f"{place:.1f}", "departSpeed": "max"}
                add_route(
                    ElementTree.SubElement(root, "vehicle", common | start, id=str(len(root))), name, node
                )
            if not any(before in edges for before in network.predecessors[name]):
                trips = ElementTree.SubElement(root, "routeDistribution", id=str(len(root)))
                for number in range(_ROUTES_PER_ENTRY):
                    add_route(trips, name, node, id=f"{len(root)}-{number}", probability="1")
                speed = min(network.map.lanes[node].speed_limit, (spacing - _SPACE) / _HEADWAY)
                flow = {"route": trips.attrib["id"], "begin": "0", "period": f"exp({speed / spacing:.4f})"}
                flow |= {"end": "86400", "departSpeed": "avg"}
                ElementTree.SubElement(root, "flow", common | flow, id=str(len(root)))
    return ElementTree.tostring(root)


def _edges_near(network: Network, route: Route) -> dict[str, None]:
    """In the network's order, but for the route's own, which come last and in its order."""

    def points(name: str) -> np.ndarray:
        return network.map.lanes[next(iter(network.edges[name].lanes.values()))].points[::_SAMPLED]

    way = KDTree(np.concatenate([points(name) for name in route.edges]))
    near = [
        name
        for name in network.edges
        if name not in route.edges and way.query(points(name))[0].min() < _REACH
    ]
    return dict.fromkeys([*near, *route.edges])
