# A truck two lanes away swerves round an obstacle, and its nose reaches the ego's lane.
hardware: ordinary
road: {lanes: 3, lane_width: 3.25, speed_limit: 36.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 18.6}
  cars:
  - {name: car1, lane: 2, s: -0.4, speed: 17.1, changes_lanes: true, length: 12.0, width: 2.5}
  - {name: car2, lane: 2, s: 57.6, speed: 13.7, target_speed: 20.6, changes_lanes: true}
  - {name: car4, lane: 1, s: 45.0, speed: 9.3, target_speed: 11.0}
  obstacles:
  - {lane: 2, offset: -0.9, angle: -5.0, s: 146.4}
  events:
  - {time: 8.2, type: brake, car: car4, deceleration: 4.55, to_speed: 4.6}
timing: {duration: 16.0}
script:
  seed: 527539
  commands: [keep, keep, keep, keep, keep, keep, left]
