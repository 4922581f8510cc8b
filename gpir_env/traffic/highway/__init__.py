"""Traffic that highway-env itself makes or steps."""
