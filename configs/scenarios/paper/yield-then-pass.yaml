# A car stops at the kerb. Passing it takes some of the left lane, where two cars are coming by.
# On `keep` the ego slows, lets the one beside it go, and swerves round in the gap behind that.
road: {lanes: 2, speed_limit: 12}
traffic: {vehicles: 0}
timing: {duration: 20}
layout:
  ego: {lane: 1, speed: 12}
  cars:
    - {lane: 0, s: 0, speed: 12}
    - {lane: 0, s: -24, speed: 12}
  events:
    - {time: 1, type: obstacle, ahead: 60, offset: -1.1}
