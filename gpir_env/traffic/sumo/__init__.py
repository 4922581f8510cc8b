"""Traffic that SUMO drives, on a SUMO network."""

from importlib.util import find_spec

from gpir_env.config.imports import require

if find_spec("libsumo") is None:  # it is large, and only the worker needs to load it
    require("libsumo", extra="sumo")
