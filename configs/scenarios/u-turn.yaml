# highway-env's U-turn: two lanes of slow cars round a hairpin. The goal is the end of the road.
task:
  id: u-turn-v0
  clear_wrecks_after: 15  # they often close the road; highway-env's own episode is over in 10 s
timing:
  duration: 90
actions:
  target_speeds: [8, 16, 24]
rendering: {width: 640, height: 480, scale: 5.5, follow_road: false}
