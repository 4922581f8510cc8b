# The ego steers out from behind a truck, so steeply that its nose would reach the lane beyond too. It must wait before the nearer line.
version: 1
hardware: ordinary
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 25.6}
  cars:
  - {name: car1, lane: 1, s: 29.2, speed: 18.7}
  - {name: car2, lane: 1, s: 2.1, speed: 16.6, changes_lanes: true}
  - {name: car3, lane: 2, s: 55.8, speed: 16.0, length: 12.0, width: 2.5}
  - {name: car4, lane: 2, s: -55.5, speed: 29.7, changes_lanes: true, length: 2.2, width: 0.8}
  events:
  - {time: 2.4, type: brake, car: car2, to_speed: 2.3}
  - {time: 0.1, type: brake, car: car3, deceleration: 5.8}
timing: {duration: 16.0}
perception: {position_noise: 0.3, speed_noise: 0.5, heading_noise: 0.0, miss_probability: 0.1, latency: 0.2}
tracker: {lag: 0.3}
script:
  seed: 858698
  commands: [keep, keep, keep, left]
