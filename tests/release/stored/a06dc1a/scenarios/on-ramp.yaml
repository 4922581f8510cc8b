# Join heavy traffic before the ramp ends, then make progress.
extends: dense-v1
road:
  lanes: [4, 5]
  on_ramp: {end: [200, 300]}
traffic:
  density: [28, 40]
timing:
  duration: 50
