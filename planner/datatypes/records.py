"""The record layouts that cross the planner's boundary. SI units, y to the left, angles counter-clockwise."""

from planner.core.jit import record

BODY = record("x y heading speed length width", "id")
"""A car or an obstacle: a rectangle about its centre, moving along its heading."""

WAYPOINT = record("t x y heading course curvature speed acceleration distance s d")
"""The ego's centre at one moment. The body points along `heading` and moves along `course`; `distance` is
arc length from the plan's start; `s` and `d` are Frenét coordinates on the road."""

POSE = record("x y heading speed")
"""A predicted car at one moment."""

TRACK = record("length width probability position_sigma speed_sigma", "id")
"""One hypothesis about one car. A car may have several; sigmas are those of the present measurement."""

HORIZON = 8.0
"""Length of every forecast and trajectory [s]."""

SLICE = 0.2
"""Time between the poses of a forecast, and between the slices of the s-t graph [s]."""

SLICES = round(HORIZON / SLICE) + 1

WAYPOINTS_PER_SLICE = 2

WAYPOINT_PERIOD = SLICE / WAYPOINTS_PER_SLICE
"""Time between the waypoints of a trajectory [s]."""

WAYPOINTS = WAYPOINTS_PER_SLICE * (SLICES - 1) + 1
