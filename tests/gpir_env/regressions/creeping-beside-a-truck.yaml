# The ego must come to rest, and not creep on, as a truck swings into its side.
hardware: ordinary
road: {lanes: 3, lane_width: 3.25, speed_limit: 36}
traffic: {vehicles: 0}
timing: {duration: 16}
layout:
  ego: {lane: 0, speed: 13.6}
  cars:
  - {name: c0, lane: 0, s: 32.9, speed: 10.6, changes_lanes: false}
  - {name: c1, lane: 0, s: 65.5, speed: 11.0, length: 2.2, width: 0.8, changes_lanes: false}
  - {name: c2, lane: 0, s: -31.6, speed: 12.1, changes_lanes: true}
  - {name: c3, lane: 2, s: 13.9, speed: 11.0, length: 12, width: 2.5, changes_lanes: true}
  - {name: c4, lane: 2, s: 47.0, speed: 16.7, length: 2.2, width: 0.8, changes_lanes: false}
  - {name: c5, lane: 2, s: -30.0, speed: 17.4, changes_lanes: false}
  - {name: c6, lane: 2, s: -55.6, speed: 15.4, length: 12, width: 2.5, changes_lanes: true}
  events:
  - {type: brake, car: c0, time: 6.6, deceleration: 6, to_speed: 0}
  - {type: brake, car: c4, time: 2.6, deceleration: 6, to_speed: 0}
script:
  seed: 4484
  commands: [0, 0, 0, 1, 1, 0, 1, 2, 1, 1, 1, 0, 0, 0, 2, 2]
