"""`gpir evaluate`: a suite is expanded into cells, their episodes are run, and the results reported."""
