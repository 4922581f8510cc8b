"""Traffic of our own, on highway-env's driver models."""
