# The ego has passed the middle of a truck that swings towards it, but not its nose. It must not drive on.
hardware: ordinary
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 13.0}
  cars:
  - {name: car1, lane: 1, s: 47.8, speed: 10.9}
  - {name: car3, lane: 0, s: 40.3, speed: 7.0, changes_lanes: true, length: 12.0, width: 2.5}
  obstacles:
  - {lane: 0, offset: 0.9, angle: 11.0, s: 100.0}
  events:
  - {time: 0.0, type: brake, car: car3, deceleration: 4.31, to_speed: 0.6}
timing: {duration: 16.0}
script:
  seed: 5
