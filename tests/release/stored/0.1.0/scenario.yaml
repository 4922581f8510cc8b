version: 1
extends: highway
road:
  lanes: 3
  speed_limit: 22
  segments: [{length: 250}, {radius: 120, angle: 60}]
traffic: {vehicles: 0}
timing: {duration: 3}
tracker: {max_deceleration: 7.5}
planner:
  limits: {max_lateral_acceleration: 2.2}
layout:
  ego: {lane: 1, speed: 20}
  cars:
    - {name: van, lane: 1, s: 80, speed: 20, length: 7}
    - {name: rival, lane: 0, s: 35, speed: 18}
  obstacles: [{lane: 0, s: 480}]
  events:
    - {time: 1, type: cut_in, car: rival}
    - {time: 1, type: brake, car: van, deceleration: 3, to_speed: 15}
    - {time: 2, type: obstacle, ahead: 150, offset: -1.5, length: 1, width: 1}
