# A crawling truck changes into the next lane, and its nose swings on into the ego's.
hardware: ordinary
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 7.6}
  cars:
  - {name: car1, lane: 0, s: 57.9, speed: 0.7, length: 12.0, width: 2.5}
  events:
  - {time: 1.4, type: cut_in, car: car1, lane: 1, lateral_speed: null}
timing: {duration: 16.0}
script:
  seed: 0
