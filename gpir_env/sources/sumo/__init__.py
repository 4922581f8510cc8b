"""Reads SUMO's networks, and OpenDRIVE by way of netconvert."""

from gpir_env.config.imports import require

require("sumo", extra="sumo")
require("sumolib", extra="sumo")
