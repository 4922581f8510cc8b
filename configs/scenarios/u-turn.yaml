# highway-env's U-turn: two lanes of slow cars round a hairpin. The goal is the end of the road.
task:
  id: u-turn-v0
traffic:
  engine: stock
timing:
  duration: 60
actions:
  target_speeds: [8, 16, 24]
