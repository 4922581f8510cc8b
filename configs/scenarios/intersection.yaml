# highway-env's intersection: turn left from the minor road, across traffic that has priority.
task:
  id: intersection-v0
traffic:
  engine: stock
timing:
  duration: 40
actions:
  target_speeds: [0, 4.5, 9]
