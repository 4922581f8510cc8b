"""Writes small CommonRoad files, as text, so that the tests do not depend on the library that reads them."""

import numpy as np

WIDTH = 3.5


def tag(name, *children, **attributes):
    opening = " ".join([name, *(f'{key}="{value}"' for key, value in attributes.items())])
    return f"<{opening}>{''.join(map(str, children))}</{name}>"


def point(x, y, name="point"):
    return tag(name, tag("x", x), tag("y", y))


def rectangle(length=4.0, width=1.8, *more):
    return tag("rectangle", tag("length", length), tag("width", width), *more)


def lanelet(key, left, right, *more, successors=(), predecessors=()):
    return tag(
        "lanelet",
        tag("leftBound", *(point(*xy) for xy in left)),
        tag("rightBound", *(point(*xy) for xy in right)),
        *(tag("predecessor", ref=other) for other in predecessors),
        *(tag("successor", ref=other) for other in successors),
        *more,
        id=key,
    )


def strip(key, centre, *more, width=WIDTH, **links):
    """A lanelet of even width about a centre line."""
    centre = np.asarray(centre, float)
    along = np.gradient(centre, axis=0)
    half = along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True) * width / 2
    return lanelet(key, centre + half, centre - half, *more, **links)


def straight(key, y, *more, start=0.0, end=300.0, **options):
    return strip(key, [(start, y), (end, y)], *more, **options)


def two_lanes(end=300.0):
    return straight(1, 0.0, end=end) + straight(2, -WIDTH, end=end)


def state(name, step, x, y, **values):
    exact = (tag(key, tag("exact", value)) for key, value in {"time": step, **values}.items())
    return tag(name, tag("position", point(x, y)), *exact)


def car(key, x, y, speed, steps=range(51), *, dt=0.1, heading=0.0, shape=None, omit=(), version="2020a"):
    """A car that drives straight, from (x, y) at the first of `steps`."""
    values = {name: v for name, v in {"orientation": heading, "velocity": speed}.items() if name not in omit}

    def at(name, step):
        travel = speed * (step - steps[0]) * dt
        return state(name, step, x + travel * np.cos(heading), y + travel * np.sin(heading), **values)

    parts = (
        tag("type", "car"),
        tag("shape", shape or rectangle()),
        at("initialState", steps[0]),
        tag("trajectory", *(at("state", step) for step in steps[1:])),
    )
    if version == "2018b":
        return tag("obstacle", tag("role", "dynamic"), *parts, id=key)
    return tag("dynamicObstacle", *parts, id=key)


def parked(key, x, y, shape=None, heading=0.0):
    start = state("initialState", 0, x, y, orientation=heading)
    return tag(
        "staticObstacle", tag("type", "parkedVehicle"), tag("shape", shape or rectangle()), start, id=key
    )


def interval(name, low, high):
    return tag(name, tag("intervalStart", low), tag("intervalEnd", high))


def goal(where=None, steps=(1, 100), **intervals):
    """A goal state. `where` is a shape or the id of a lanelet."""
    position = (
        tag("position", tag("lanelet", ref=where) if isinstance(where, int) else where) if where else ""
    )
    others = (interval(name, *ends) for name, ends in intervals.items())
    return tag("goalState", position, interval("time", *steps), *others)


def patch(x, y, length=10.0, width=WIDTH):
    """A rectangle on the map."""
    return rectangle(length, width, tag("orientation", 0), point(x, y, "center"))


def problem(x=20.0, y=0.0, speed=10.0, heading=0.0, step=0, goals=None):
    start = state("initialState", step, x, y, orientation=heading, velocity=speed)
    return tag("planningProblem", start, goal() if goals is None else goals, id=900)


def sign(key, number, *values):
    element = tag(
        "trafficSignElement", tag("trafficSignID", number), *(tag("additionalValue", v) for v in values)
    )
    return tag("trafficSign", element, id=key)


def light(key, *phases, offset=0, direction="all"):
    """Each phase is a colour and its number of time steps."""
    elements = (tag("cycleElement", tag("duration", steps), tag("color", colour)) for colour, steps in phases)
    return tag(
        "trafficLight",
        tag("cycle", *elements, tag("timeOffset", offset)),
        tag("direction", direction),
        id=key,
    )


def corner(radius, turn=-1):
    """A road along +x that turns by a right angle at x = 50, to the right by default: lanelets 1, 2 and 3."""
    angle = np.linspace(0, np.pi / 2, 20)
    bounds = [
        np.column_stack([50 + r * np.sin(angle), turn * (radius - r * np.cos(angle))])
        for r in (radius - turn * WIDTH / 2, radius + turn * WIDTH / 2)
    ]
    return (
        straight(1, 0, end=50, successors=[2])
        + lanelet(2, *bounds, predecessors=[1], successors=[3])
        + strip(3, [(50 + radius, turn * radius), (50 + radius, turn * 80)], predecessors=[2])
    )


def scenario(*parts, version="2020a", dt=0.1, **attributes):
    """A document with no optional field."""
    return tag("commonRoad", *parts, commonRoadVersion=version, timeStepSize=dt, **attributes)
