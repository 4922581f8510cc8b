# The ego turns back from the ramp beside a car that waits at its end. It must not stay there.
extends: on-ramp
road: {lanes: 4, on_ramp: {end: 100}}
traffic: {vehicles: 0}
layout:
  ego: {lane: 2, s: 74, speed: 4}
  cars: [{lane: 3, s: 83, speed: 0, target_speed: 20}]
timing: {duration: 40}
script:
  commands: [right, right, keep, keep, keep, keep, keep, right, right]
