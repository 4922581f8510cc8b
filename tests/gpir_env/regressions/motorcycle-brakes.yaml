# A motorcycle brakes as the ego moves over. The ego must keep to its path.
hardware: ordinary
road: {lanes: 2, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 31.1}
  cars:
  - {name: car4, lane: 1, s: 39.0, speed: 28.1, length: 2.2, width: 0.8}
  events:
  - {time: 4.3, type: brake, car: car4}
timing: {duration: 16.0}
script:
  seed: 0
  commands: [keep, keep, keep, keep, keep, left]
