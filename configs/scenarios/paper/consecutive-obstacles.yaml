# Four boxes on alternate sides of one wide lane. On `keep` the ego weaves between them without stopping.
road: {lanes: 1, lane_width: 8, speed_limit: 10}
traffic: {vehicles: 0}
timing: {duration: 16}
layout:
  ego: {speed: 10}
  obstacles:
    - {lane: 0, s: 40, offset: -1.8, length: 3, width: 3.4}
    - {lane: 0, s: 65, offset: 1.8, length: 3, width: 3.4, angle: 10}
    - {lane: 0, s: 90, offset: -1.8, length: 3, width: 3.4, angle: 15}
    - {lane: 0, s: 115, offset: 1.8, length: 3, width: 3.4}
