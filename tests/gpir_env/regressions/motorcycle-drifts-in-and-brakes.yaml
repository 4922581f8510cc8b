# A motorcycle drifts into the lane and brakes, so that its course gets ever steeper.
version: 1
hardware: ordinary
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 21.6}
  cars:
  - {name: car1, lane: 1, s: 65.0, speed: 11.6, length: 2.2, width: 0.8}
  events:
  - {time: 2.8, car: car1, type: brake}
  - {time: 1.0, car: car1, type: cut_in, lane: 2, lateral_speed: 0.7}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 538004
  commands: []
