# A slow motorcycle cuts in and brakes, and the sensor misses it twice just then.
version: 1
hardware: ordinary
road: {lanes: 2, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 19.4}
  cars:
  - {name: car1, lane: 0, s: 49.3, speed: 9.4, length: 2.2, width: 0.8}
  events:
  - {time: 0.5, type: brake, car: car1}
  - {time: 0.5, type: cut_in, car: car1, lane: 1, lateral_speed: null}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 380245
  commands: []
