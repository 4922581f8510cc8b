# A car cuts in and brakes just as it is missed three times. The ego cannot wait to see it again.
hardware: ordinary
road: {lanes: 2, lane_width: 3.5, speed_limit: 18.9}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 18.9}
  cars:
  - {name: a, lane: 0, s: 35.2, speed: 14.7}
  events:
  - {time: 1.0, type: cut_in, car: a, lane: 1, lateral_speed: null}
  - {time: 1.0, type: brake, car: a}
timing: {duration: 7.0}
script:
  seed: 597
