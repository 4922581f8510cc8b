"""A step: its stages, the one loop through them, and the episode that Python sees."""
