# A braking truck takes the same lane from its other side. The gap to it must allow for 0.5 s of latency.
hardware: ordinary
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 16.7}
  cars:
  - {name: car1, lane: 0, s: 46.0, speed: 21.1}
  - {name: car2, lane: 1, s: 57.6, speed: 13.2, length: 12.0, width: 2.5}
  - {name: car3, lane: 1, s: 3.4, speed: 21.1}
  - {name: car4, lane: 0, s: -17.1, speed: 26.7, target_speed: 36.4, changes_lanes: true, length: 12.0, width: 2.5}
  obstacles:
  - {lane: 1, offset: -0.4, angle: 8.0, s: 114.9}
  events:
  - {time: 3.0, type: brake, car: car1, deceleration: 3.57}
timing: {duration: 16.0}
perception: {latency: 0.5}
script:
  seed: 9
  commands: [keep, keep, keep, left, left]
