"""`gpir plan`: the planner alone, on a file of tasks."""
