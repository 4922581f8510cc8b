"""highway-env's objects as a view of any engine's arrays."""
