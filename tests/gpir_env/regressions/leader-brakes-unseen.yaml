# The leader brakes as the ego moves over. The gap must allow for the age of the measurement.
hardware: ordinary
road: {lanes: 3, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 17.9}
  cars:
  - {name: car1, lane: 0, s: 36.2, speed: 21.6, target_speed: 30.6}
  events:
  - {time: 4.8, type: brake, car: car1}
timing: {duration: 16.0}
script:
  seed: 132029
  commands: [keep, keep, keep, keep, keep, keep, keep, right]
