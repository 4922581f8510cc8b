# A change to these episodes, to their scenarios or to the score takes a new number in `benchmark`.
description: One score from 0 to 100 for a planner or a policy.
benchmark: 2
scenarios: [dense-v1, on-ramp, off-ramp, roadworks, obstacles, curves, roundabout, town]
agents: [tactical]
episodes: 50
seed: 7000000  # no training or tuning has used these seeds
grid:
  hardware: [ideal, ordinary]
