# The ego stops at a slant beside a car that waits on the ramp. It must find its way on.
extends: on-ramp
road: {lanes: 4, on_ramp: {end: 100}}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, s: 76, speed: 0}
  cars: [{lane: 3, s: 75, speed: 0, target_speed: 20}]
timing: {duration: 40}
script:
  commands: [keep, right, right, left, left, left]
