"""Roads of segments, and lane graphs."""
