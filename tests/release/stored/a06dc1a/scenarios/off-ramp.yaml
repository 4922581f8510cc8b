# The exit is three or four lanes away, and its lane is slow. Leave too early and you lose time; too late and you miss it.
extends: dense-v1
road:
  lanes: [4, 5]
  off_ramp: {start: [280, 360], exit: [750, 850], speed: [6, 8], share: 0.08}
traffic:
  density: [28, 36]
  incidents: 0
timing:
  duration: 100
reward:
  arrival: 10
  time_left: 1
