# A truck stops in the new lane. Noise must not make it seem to move.
hardware: ordinary
road: {lanes: 3, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 11.3}
  cars:
  - {name: car1, lane: 1, s: -49.7, speed: 13.5}
  - {name: car2, lane: 0, s: -65.3, speed: 2.2, length: 2.2, width: 0.8}
  - {name: car3, lane: 0, s: 25.8, speed: 14.2}
  - {name: car4, lane: 1, s: 46.2, speed: 19.7, length: 12.0, width: 2.5}
  events:
  - {time: 6.9, type: brake, car: car2, deceleration: 4.81, to_speed: 1.2}
  - {time: 6.9, type: cut_in, car: car2, lane: 1, lateral_speed: null}
  - {time: 6.2, type: brake, car: car4}
timing: {duration: 16.0}
script:
  seed: 107091
  commands: [keep, keep, keep, keep, left, keep, keep, keep, keep, right]
