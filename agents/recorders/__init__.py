"""Files made from an env's ticks. Each recorder is a context manager that gives a tick listener."""
