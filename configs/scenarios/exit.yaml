# highway-env's exit: cross six lanes of slower and slower traffic, and get into the exit lane.
task:
  id: exit-v0
timing:
  duration: 60
actions:
  target_speeds: [18, 24, 30]
  cruise_speed: 5.6  # the exit lane's limit; at the traffic's own speed no gap would ever come by
