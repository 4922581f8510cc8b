"""`gpir bench`: speed, memory and the paper's results, measured on this machine."""
