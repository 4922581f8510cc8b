# A motorcycle brakes from the start of its cut-in, while the ego is speeding up.
version: 1
hardware: ordinary
road: {lanes: 3, lane_width: 3.5, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 27.8}
  cars:
  - {name: car1, lane: 1, s: 60.5, speed: 17.8, length: 2.2, width: 0.8}
  events:
  - {time: 0.2, car: car1, type: brake}
  - {time: 0.2, car: car1, type: cut_in, lane: 2, lateral_speed: 2.0}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 312398
  commands: []
