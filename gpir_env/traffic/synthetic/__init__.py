"""Traffic of our own. `manager` runs it, and `drivers` has the models that drive its cars."""
