# After 1.0 s the ego runs into a car while moving over. To blame: control.
version: 1
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 36.0}
  cars:
  - {name: car2, lane: 1, s: 11.4, speed: 31.4, length: 12.0, width: 2.5}
timing: {duration: 16.0}
perception: {position_noise: 0.0, speed_noise: 0.0, heading_noise: 0.0, miss_probability: 0.1, latency: 0.0}
tracker: {lag: 0.3}
plugins: {planner: stock}
script:
  seed: 6
  commands: [left]
