# A cut-in of UN R157: at 60 km/h, a car at 20 km/h moves over at 1 m/s from 30 m ahead.
road: {lanes: 2, lane_width: 3.5, speed_limit: 40}
traffic: {vehicles: 0}
timing: {duration: 12}
actions: {cruise_speed: 16.6667}
layout:
  ego: {lane: 1, speed: 16.6667, length: 4.3, width: 1.9}
  cars:
    - {name: other, lane: 0, s: 41.7074, offset: 0.3333, speed: 5.5556, length: 4.3, width: 1.9, reacts: false}
  events:
    - {type: cut_in, car: other, time: 0, lane: 1, lateral_speed: 1, lateral_acceleration: 1.5, eases_out: false}
