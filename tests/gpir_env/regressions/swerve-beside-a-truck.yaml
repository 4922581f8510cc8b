# A truck takes the room that a swerve needs. The ego must stop short of the obstacle, and not along the swerve.
hardware: ordinary
road: {lanes: 3, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 36.0}
  cars:
  - {name: car1, lane: 2, s: 11.3, speed: 32.2, changes_lanes: true, length: 12.0, width: 2.5}
  - {name: car2, lane: 2, s: 52.7, speed: 36.0}
  obstacles:
  - {lane: 0, offset: 0.9, s: 202.5}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 949949
  commands: []
