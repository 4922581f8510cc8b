"""`gpir evaluate`: a suite is expanded into cells, their episodes are run, and the results reported."""

import warnings

# It is advice for one who trains a policy. Here a road of one lane is a test of the planner.
warnings.filterwarnings("ignore", "the ego's road has one lane")
