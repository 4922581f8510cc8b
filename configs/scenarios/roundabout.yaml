# highway-env's roundabout: join it, and leave by the second exit.
task:
  id: roundabout-v0
timing:
  duration: 60
actions:
  target_speeds: [0, 8, 16]
rendering: {width: 640, height: 480, scale: 5.5, follow_road: false}
