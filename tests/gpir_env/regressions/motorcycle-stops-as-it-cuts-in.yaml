# A motorcycle cuts in and brakes to a stop. Gentle braking past it would leave no way to stop.
hardware: ordinary
road: {lanes: 3, lane_width: 4.0, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 26.6}
  cars:
  - {name: car1, lane: 1, s: 60.0, speed: 18.6, length: 2.2, width: 0.8}
  events:
  - {time: 0.7, car: car1, type: brake}
  - {time: 0.7, car: car1, type: cut_in, lane: 2, lateral_speed: 2.0}
timing: {duration: 16.0}
script:
  seed: 670230
  commands: []
