"""Sizes and speeds that both the settings and the kernels refer to."""

CAR_LENGTH = 5.0  # [m]
CAR_WIDTH = 2.0  # [m]
MAX_SPEED = 40.0  # highway-env's cars go no faster [m/s]
LATERAL_SPEED = 2.0  # of a scripted lane change, by default [m/s]
LATERAL_ACCELERATION = 1.5  # likewise [m/s²]
MAX_LANES = 16
MAX_TARGET_SPEEDS = 50
MAX_STATION = 100_000.0  # [m]
OFF_ROAD = 0.3  # a body that reaches further past the edge has left the road [m]
SAME_TIME = 1e-6
"""Moments closer than this are one [s]."""
