# The ego creeps out round a motorcycle. The car behind, once ordered to brake gently, must still brake for it.
hardware: ordinary
road: {lanes: 2, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, speed: 35.5}
  cars:
  - {name: car1, lane: 0, s: 42.3, speed: 33.4, target_speed: 40.0, length: 2.2, width: 0.8}
  - {name: car2, lane: 1, s: -20.8, speed: 27.0}
  - {name: car3, lane: 0, s: 84.8, speed: 40.0, length: 12.0, width: 2.5}
  - {name: car4, lane: 0, s: -73.1, speed: 39.7}
  events:
  - {time: 8.4, type: brake, car: car1, deceleration: 5.58}
  - {time: 0.9, type: brake, car: car3}
  - {time: 7.7, type: brake, car: car4, deceleration: 3.22, to_speed: 31.0}
timing: {duration: 16.0}
script:
  seed: 868776
  commands: [keep, keep, keep, keep, keep, keep, keep, keep, keep, right]
