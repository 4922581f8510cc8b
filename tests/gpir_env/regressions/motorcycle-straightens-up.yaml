# A motorcycle arrives in its new lane. Noise must not make it seem to set out for the next.
hardware: ordinary
road: {lanes: 3, lane_width: 3.5, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, speed: 24.5}
  cars:
  - {name: car1, lane: 2, s: 70.0, speed: 14.5, target_speed: 19.7, length: 2.2, width: 0.8}
  - {name: car2, lane: 0, s: -25.7, speed: 21.3}
  - {name: car3, lane: 2, s: -31.9, speed: 21.4}
  events:
  - {time: 8.2, type: brake, car: car1}
  - {time: 8.1, type: cut_in, car: car1, lane: 1, lateral_speed: null}
timing: {duration: 16.0}
perception: {latency: 0.5}
script:
  seed: 298364
  commands: [keep, keep, keep, keep, keep, left, keep, keep, left]
