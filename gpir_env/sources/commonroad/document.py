"""Check a CommonRoad document, and put it in a form that commonroad-io reads correctly.

commonroad-io trusts its input. It expands entities, loops for ever on an infinite angle, fails on a missing
optional field, outlines a circle at half its size, and silently drops a shape's offset and the speed of a
start that has no orientation.
"""

import math
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

import numpy as np

from planner.core.errors import InputError
from planner.geometry.reference_line import MAX_COORDINATE

FORMATS = ("2018b", "2020a")
MAX_DEPTH = 32
MAX_ELEMENTS = 2_000_000
MAX_ANGLE = 1e3
"""Largest orientation [rad]."""
MAX_SPEED = 100.0
"""Of a car, and of a speed limit [m/s]."""

_OBSTACLES = ("obstacle", "staticObstacle", "dynamicObstacle")
_USED = ("lanelet", "trafficSign", "trafficLight", "planningProblem", *_OBSTACLES)
_SHAPES = ("rectangle", "circle", "polygon", "truckShape", "semiTrailerTruckShape")
_REQUIRED = {
    "point": ("x", "y"),
    "rectangle": ("length", "width"),
    "circle": ("radius",),
    "state": ("position/*", "time/exact"),
    "initialState": ("position/*",),
    "planningProblem": ("initialState/orientation/*", "initialState/velocity/*"),
    **dict.fromkeys(_OBSTACLES, ("shape/*", "initialState")),
}
_NUMBERS = {"x", "y", "exact", "intervalStart", "intervalEnd", "length", "width", "radius", "speedLimit"}


def parse(text: str) -> Element:
    """The root of a supported CommonRoad document, with only the parts that we use."""
    root = _tree(text)
    _check_header(root)
    root[:] = filter(_is_used, list(root))
    for node in root:
        try:
            _check_parts(node)
            if node.tag in _OBSTACLES:
                _prepare_obstacle(node)
            elif node.tag == "lanelet":
                _check_bounds(node)
            elif node.tag == "trafficLight":
                _prepare_light(node)
        except InputError as error:
            raise InputError(f"{node.tag} {node.get('id')}: {error}") from None
    root.set("tags", "")
    SubElement(root, "scenarioTags")
    root.attrib.setdefault("benchmarkID", "ZAM_Unnamed-1_1_T-1")
    return root


def _is_used(node: Element) -> bool:
    if node.tag == "trafficLight":
        return node.find("cycle/cycleElement") is not None  # without a program it is switched off
    return node.tag in _USED and node.findtext("type") != "roadBoundary"


def _tree(text: str) -> Element:
    if text.count("</") + text.count("/>") > MAX_ELEMENTS:
        raise InputError(f"it has more than {MAX_ELEMENTS:,} elements")
    builder = ElementTree.TreeBuilder()
    parser = expat.ParserCreate()
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise InputError(f"elements are nested more than {MAX_DEPTH} deep")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_doctype(*_: object) -> None:
        raise InputError("it has a DOCTYPE, which CommonRoad does not use; XML entities are never expanded")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(text.lstrip()))
        raise InputError(
            f"it is cut off, or is not XML ({expat.ErrorString(error.code)}, line {line})"
        ) from None
    return builder.close()


def _check_header(root: Element) -> None:
    if root.tag != "commonRoad":
        raise InputError(f"it is not a CommonRoad scenario: the root is <{root.tag}>, not <commonRoad>")
    if (version := root.get("commonRoadVersion")) not in FORMATS:
        raise InputError(f"commonRoadVersion {version} is not supported, only {' and '.join(FORMATS)}")
    if not 0.001 <= number("timeStepSize", root.get("timeStepSize")) <= 10:
        raise InputError(f"timeStepSize must be 0.001 to 10 s, got {root.get('timeStepSize')}")


def number(name: str, text: str | None, limit: float = MAX_COORDINATE) -> float:
    """The finite number in `text`."""
    try:
        value = float(text or "")
    except ValueError:
        value = math.nan
    if not abs(value) <= limit:
        raise InputError(f"{name} must be a number within ±{limit:g}, got {text!r:.40}")
    return value


def _check_parts(node: Element) -> None:
    for part in node.iter():
        for path in _REQUIRED.get(part.tag, ()):
            if part.find(path) is None:
                raise InputError(f"{part.tag}/{path.removesuffix('/*')} is missing")
        if part.tag in _NUMBERS:
            number(f"<{part.tag}>", part.text)
        elif part.tag == "orientation":
            for value in list(part) or [part]:
                number("<orientation>", value.text, MAX_ANGLE)


def _check_bounds(lanelet: Element) -> None:
    left, right = (len(lanelet.findall(f"{bound}/point")) for bound in ("leftBound", "rightBound"))
    if left != right or left < 2:
        raise InputError(f"its bounds need the same number of points, 2 or more; got {left} and {right}")


def _prepare_light(light: Element) -> None:
    phases = light.findall("cycle/cycleElement")
    durations = [number("<duration>", phase.findtext("duration")) for phase in phases]
    if min(durations) < 0 or sum(durations) < 1:
        raise InputError("its cycle must last a time step or more, with no negative duration")
    # We do not use the position, and commonroad-io's search for a missing one can loop for ever.
    light[:] = [part for part in light if part.tag != "position"]
    _add_point(SubElement(light, "position"), 0j)


def _add_point(parent: Element, position: complex) -> None:
    point = SubElement(parent, "point")
    SubElement(point, "x").text = str(position.real)
    SubElement(point, "y").text = str(position.imag)


def _prepare_obstacle(obstacle: Element) -> None:
    if obstacle.find("occupancySet") is not None:
        raise InputError("it has an occupancy set; only recorded trajectories can be replayed")
    shape = obstacle.findall("shape")[0]
    start = obstacle.findall("initialState")[0]
    if len(shape) > 1:
        raise InputError("it is a group of shapes; give it one rectangle, circle or polygon")
    if shape[0].tag not in _SHAPES:
        raise InputError(f"<{shape[0].tag}> is not a supported shape")
    if shape[0].tag == "circle" or {"center", "orientation"} & {part.tag for part in shape[0]}:
        shape[0] = _as_polygon(shape[0])
    for name in ("orientation", "velocity"):
        if start.find(name) is None:
            first = obstacle.findtext(f"trajectory/state/{name}/exact")
            SubElement(SubElement(start, name), "exact").text = first or "0"
    obstacle[:] = [
        part for part in obstacle if part.tag != "type" and (part.tag != "trajectory" or len(part))
    ]
    # All kinds are boxes to us, and converters invent their own.
    SubElement(obstacle, "type").text = "unknown"
    _keep_shared_fields(obstacle.findall("trajectory/state"))


def _keep_shared_fields(states: list[Element]) -> None:
    """commonroad-io wants the same fields in every state. The reader works out those that are dropped."""
    shared = {"time", "position", "orientation", "velocity"}
    for state in states:
        shared &= {field.tag for field in state}
    for state in states:
        state[:] = [field for field in state if field.tag in shared]


def _as_polygon(shape: Element) -> Element:
    """The corners of a rectangle, or of the square round a circle, in the frame of its obstacle."""

    def value(path: str) -> float:
        return float(shape.findtext(path) or 0)

    half_length, half_width = (value("radius") or value(side) / 2 for side in ("length", "width"))
    corners = np.array([1, 1, -1, -1]) * half_length + 1j * np.array([1, -1, -1, 1]) * half_width
    polygon = Element("polygon")
    for corner in corners * np.exp(1j * value("orientation")) + complex(value("center/x"), value("center/y")):
        _add_point(polygon, corner)
    return polygon
