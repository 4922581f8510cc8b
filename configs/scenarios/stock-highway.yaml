# highway-env's highway-v0 with its own spawning and drivers, stepped by the compiled engine.
task:
  id: highway-v0
planner:
  limits: {emergency_deceleration: 9}  # all that the brakes give: it can spawn a slower car a metre ahead
