"""Each source reads one format into a `LaneMap`, and knows nothing of planning."""
