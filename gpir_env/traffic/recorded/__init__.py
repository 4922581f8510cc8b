"""The `recorded` engine: it replays a CommonRoad file around the ego."""

from gpir_env.config.imports import require

require("shapely", extra="replay")
