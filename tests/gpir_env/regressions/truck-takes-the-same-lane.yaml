# A slow truck avoids an obstacle by the lane that the ego is entering.
hardware: ordinary
road: {lanes: 3, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 25.2}
  cars:
  - {name: car3, lane: 2, s: 156.5, speed: 16.4, length: 12.0, width: 2.5}
  obstacles:
  - {lane: 2, offset: -0.7, angle: -6.0, s: 216.7}
  events:
  - {time: 6.1, type: cut_in, car: car3, lane: 1, lateral_speed: null}
timing: {duration: 16.0}
script:
  seed: 1
  commands: [keep, keep, keep, keep, left]
