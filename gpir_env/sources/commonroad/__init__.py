"""CommonRoad files: a map, recorded cars, a start and a goal."""

from gpir_env.config.imports import require

require("shapely", extra="replay")
