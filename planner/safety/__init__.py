"""Safe gaps, and the verification of a trajectory."""
