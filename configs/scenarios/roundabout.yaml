# highway-env's roundabout: join it, and leave by the second exit.
task:
  id: roundabout-v0
traffic:
  engine: stock
timing:
  duration: 40
actions:
  target_speeds: [0, 8, 16]
