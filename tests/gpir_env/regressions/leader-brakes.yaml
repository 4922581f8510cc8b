# The leader brakes to a stop. The gap must allow for the lag of the brakes.
hardware: ordinary
road: {lanes: 2, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 32.9}
  cars:
  - {name: car2, lane: 0, s: 43.4, speed: 38.3}
  events:
  - {time: 5.6, type: brake, car: car2}
timing: {duration: 16.0}
script:
  seed: 1
  commands: []
