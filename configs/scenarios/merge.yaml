# highway-env's merge: a car joins from a ramp on the right. The goal lies past the ramp.
task:
  id: merge-v0
timing:
  duration: 40
actions:
  target_speeds: [20, 25, 30]
