# After 1.4 s the ego sideswipes a braking car while moving over. To blame: planning.
version: 1
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 24.3}
  cars:
  - {name: car1, lane: 2, s: 9.2, speed: 24.3, length: 12.0, width: 2.5}
  - {name: car2, lane: 2, s: 47.5, speed: 24.3}
timing: {duration: 16.0}
perception: {position_noise: 0.0, speed_noise: 0.0, heading_noise: 0.0, miss_probability: 0.0, latency: 0.0}
tracker: {lag: 0.0}
plugins: {planner: stock}
script:
  seed: 970449
  commands: [right, right]
