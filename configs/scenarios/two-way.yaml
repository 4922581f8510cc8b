# highway-env's two-way road: oncoming cars use the left lane. The goal is the end of the road.
task:
  id: two-way-v0
timing:
  duration: 60
actions:
  target_speeds: [20, 25, 30]
