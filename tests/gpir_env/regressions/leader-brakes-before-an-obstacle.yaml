# A truck brakes fully, and the path round an obstacle further on allows only a low speed.
version: 1
hardware: ordinary
road: {lanes: 2, lane_width: 3.5, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 36.0}
  cars:
  - {name: car1, lane: 0, s: 66.4, speed: 27.1, length: 12.0, width: 2.5}
  obstacles:
  - {lane: 1, offset: 0.7, angle: -20.0, s: 165.4}
  events:
  - {car: car1, type: brake, time: 0.0}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 653423
  commands: []
