# The leader brakes just as the ego pulls out. It is too late to stop behind it, so the ego must go on.
hardware: ordinary
road: {lanes: 3, lane_width: 3.5, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 33.8}
  cars:
  - {name: car1, lane: 1, s: 52.4, speed: 26.6, length: 2.2, width: 0.8}
  events:
  - {time: 2.0, type: brake, car: car1}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 58747
  commands: [keep, left]
