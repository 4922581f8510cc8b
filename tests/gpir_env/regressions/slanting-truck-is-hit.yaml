# The ego passes a truck that has come to a stop at a slant, and that another car runs into.
hardware: ordinary
road: {lanes: 3, lane_width: 3.5, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 25.7}
  cars:
  - {name: car1, lane: 2, s: -61.2, speed: 33.5}
  - {name: car2, lane: 2, s: 61.3, speed: 30.1, length: 12.0, width: 2.5}
  obstacles:
  - {lane: 1, offset: 0.9, angle: -13.0, s: 177.6}
  events:
  - {time: 1.4, type: brake, car: car2, to_speed: 1.5}
  - {time: 6.5, type: cut_in, car: car2, lane: 1, lateral_speed: null}
timing: {duration: 16.0}
script:
  seed: 719052
  commands: [keep, keep, keep, keep, keep, keep, left]
