# The ego is boxed in behind a slow car. With `mobil` it waits for the one gap in the left lane, and takes it.
road: {lanes: 3, speed_limit: 15}
traffic: {vehicles: 0}
timing: {duration: 24}
layout:
  ego: {lane: 1, speed: 8}
  cars:
    - {lane: 1, s: 20, speed: 8}
    - {lane: 1, s: 45, speed: 8}
    - {lane: 1, s: -25, speed: 8}
    - {lane: 0, s: 35, speed: 12}
    - {lane: 0, s: 2, speed: 12, target_speed: 14}
    - {lane: 0, s: -28, speed: 12, target_speed: 14}
    - {lane: 0, s: -85, speed: 12}
    - {lane: 0, s: -115, speed: 12, target_speed: 14}
    - {lane: 2, s: 30, speed: 8}
    - {lane: 2, s: 6, speed: 8, target_speed: 10}
    - {lane: 2, s: -18, speed: 8, target_speed: 10}
    - {lane: 2, s: -42, speed: 8, target_speed: 10}
