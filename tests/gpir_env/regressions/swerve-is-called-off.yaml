# The leader brakes, and a swerve that speeds up looks free for one cycle. The ego must keep braking.
hardware: ordinary
road: {lanes: 2, lane_width: 3.5, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 36.0}
  cars:
  - {name: car1, lane: 0, s: 41.6, speed: 37.1, length: 2.2, width: 0.8}
  - {name: car2, lane: 1, s: 21.9, speed: 29.1}
  events:
  - {time: 7.6, car: car1, type: brake}
timing: {duration: 16.0}
script:
  seed: 934261
  commands: []
