# The leader stops as the ego pulls out. Braking back into the old lane would hit it.
hardware: ordinary
road: {lanes: 3, lane_width: 4.0, speed_limit: 36}
traffic: {vehicles: 0}
timing: {duration: 16}
layout:
  ego: {lane: 2, speed: 22.7}
  cars:
  - {name: c0, lane: 0, s: 18.9, speed: 25.0, length: 2.2, width: 0.8, changes_lanes: false}
  - {name: c1, lane: 0, s: 52.8, speed: 22.9, length: 12, width: 2.5, changes_lanes: true}
  - {name: c2, lane: 0, s: -19.6, speed: 20.4, changes_lanes: false}
  - {name: c3, lane: 0, s: -53.1, speed: 19.1, length: 2.2, width: 0.8, changes_lanes: false}
  - {name: c4, lane: 1, s: -32.8, speed: 26.5, length: 12, width: 2.5, changes_lanes: true}
  - {name: c5, lane: 2, s: 48.7, speed: 25.5, changes_lanes: false}
  - {name: c6, lane: 2, s: 83.9, speed: 21.0, length: 2.2, width: 0.8, changes_lanes: false}
  events:
  - {type: brake, car: c0, time: 0.1, deceleration: 6, to_speed: 0}
  - {type: brake, car: c5, time: 5.7, deceleration: 6, to_speed: 0}
  - {type: brake, car: c6, time: 3.5, deceleration: 6, to_speed: 0}
script:
  seed: 4043
  commands: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1]
