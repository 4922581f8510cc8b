# A truck brakes fully. A full stop will do, and a swerve would cut off the one in the next lane.
version: 1
hardware: ordinary
road: {lanes: 3, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 35.8}
  cars:
  - {name: car1, lane: 0, s: 46.3, speed: 37.4, length: 12.0, width: 2.5}
  - {name: car2, lane: 1, s: 20.3, speed: 29.1, length: 12.0, width: 2.5}
  events:
  - {time: 6.0, car: car1, type: brake}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 452621
  commands: []
