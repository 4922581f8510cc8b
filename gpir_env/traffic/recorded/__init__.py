"""The `recorded` engine: it replays a CommonRoad file around the ego."""
