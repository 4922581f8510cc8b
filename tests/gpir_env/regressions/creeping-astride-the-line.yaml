# The ego stands on the line after giving up a change. It must not creep on while a truck comes by.
hardware: ordinary
road: {lanes: 2, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 20.4}
  cars:
  - {name: car1, lane: 1, s: 81.3, speed: 30.2, target_speed: 37.1}
  - {name: car2, lane: 1, s: 53.8, speed: 23.3, target_speed: 23.9, length: 2.2, width: 0.8}
  - {name: car3, lane: 0, s: 6.7, speed: 18.6, length: 12.0, width: 2.5}
  - {name: car4, lane: 0, s: 46.6, speed: 26.3}
  events:
  - {time: 1.8, type: brake, car: car2, deceleration: 5.25}
  - {time: 0.5, type: brake, car: car3, deceleration: 5.32, to_speed: 14.7}
timing: {duration: 16.0}
script:
  seed: 312797
  commands: [keep, keep, keep, keep, keep, left]
