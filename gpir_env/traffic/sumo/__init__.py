"""Traffic that SUMO drives, on a SUMO network."""
