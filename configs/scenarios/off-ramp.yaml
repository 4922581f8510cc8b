# The exit is three or four lanes away, and its lane is slow. Leave too early and you lose time; too late and you miss it.
extends: dense-v1
road:
  lanes: [4, 5]
  off_ramp: {start: [250, 350], exit: [650, 800], speed: [8, 11]}
traffic:
  density: [24, 34]
  incidents: 0
timing:
  duration: 80
reward:
  arrival: 10
  time_left: 1
