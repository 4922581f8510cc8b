# A slow lorry ahead, at 30 m/s. With `mobil` the ego changes lane and passes, hardly slowing.
road: {lanes: 2, lane_width: 3.5, speed_limit: 30}
traffic: {vehicles: 0}
timing: {duration: 14}
layout:
  ego: {lane: 1, speed: 30}
  cars:
    - {lane: 1, s: 70, speed: 22, length: 12, width: 2.5}
