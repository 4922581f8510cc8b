# Even with ideal sensors, a truck at 0.5 m/s has its nose in the ego's lane before its centre has drifted.
road: {lanes: 2, lane_width: 3.5, speed_limit: 14.0}
traffic: {vehicles: 0}
layout:
  ego: {lane: 1, speed: 14.0}
  cars:
  - {name: truck, lane: 0, s: 53.0, speed: 0.5, length: 12.0, width: 2.5}
  events:
  - {time: 1.0, type: cut_in, car: truck, lane: 1, lateral_speed: null}
timing: {duration: 7.0}
script: {seed: 0}
