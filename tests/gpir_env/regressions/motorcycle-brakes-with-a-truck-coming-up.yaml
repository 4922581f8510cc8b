# A motorcycle brakes fully. The ego's brakes are on already, so they have no lag to make up.
version: 1
hardware: ordinary
road: {lanes: 2, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 34.3}
  cars:
  - {name: car1, lane: 0, s: 39.9, speed: 38.1, length: 2.2, width: 0.8}
  - {name: car2, lane: 1, s: 17.2, speed: 28.4, length: 12.0, width: 2.5}
  events:
  - {time: 7.4, car: car1, type: brake}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 833279
  commands: []
