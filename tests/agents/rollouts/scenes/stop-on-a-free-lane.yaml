# Debris to the right, then to the left, then cones. No car is ahead in the ego's lane, and yet it makes an emergency stop.
road: {lanes: 2, speed_limit: 25}
traffic: {vehicles: 0}
planner: {path: {lane_change_time: 2.8}}
layout:
  ego: {lane: 0, speed: 22}
  cars:
  - {lane: 1, s: 38, speed: 17, offset: -0.3, reacts: false}
  obstacles:
  - {lane: 0, s: 74, offset: -2, length: 1.9, width: 2}
  - {lane: 0, s: 134, offset: 1.6, length: 1.5, width: 1.7}
  - {lane: 0, s: 236, offset: 2, length: 0.45, width: 0.45}
  - {lane: 0, s: 241, offset: 1.38, length: 0.45, width: 0.45}
  - {lane: 0, s: 241, offset: 2.62, length: 0.45, width: 0.45}
timing: {duration: 8}
script: {seed: 0, commands: [keep]}
