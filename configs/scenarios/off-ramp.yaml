# The exit is three or four lanes away, and its lane is slow. Leave too early and you lose time; too late and you miss it.
extends: dense-v1
road:
  lanes: [4, 5]
  off_ramp: {start: [150, 250], exit: [800, 900], speed: [8, 11]}
traffic:
  density: [28, 38]
  incidents: 0
timing:
  duration: 100
reward:
  arrival: 10
  time_left: 1
