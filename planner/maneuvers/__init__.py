"""What the ego can do, and the choice among it. Start at `selector.py`."""
