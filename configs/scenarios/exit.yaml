# highway-env's exit: cross six lanes of slower and slower traffic, and get into the exit lane.
task:
  id: exit-v0
traffic:
  engine: stock
timing:
  duration: 50
actions:
  target_speeds: [6, 12, 18, 24, 30]
  cruise_speed: 12  # six lane changes fit into the 360 m that are left
