"""highway-env's drivers, in a window of road that is closed into a ring."""
