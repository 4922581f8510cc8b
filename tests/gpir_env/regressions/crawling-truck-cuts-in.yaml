# A crawling truck moves in sideways. The tracker must not take that for noise.
hardware: ordinary
road: {lanes: 3, lane_width: 3.5, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 10.9}
  cars:
  - {name: car3, lane: 0, s: 57.3, speed: 1.4, length: 12.0, width: 2.5}
  events:
  - {time: 2.0, type: cut_in, car: car3, lane: 1, lateral_speed: null}
timing: {duration: 16.0}
script:
  seed: 745633
  commands: []
