# A faster car overtakes on the left, and cuts in close ahead. On `keep` the ego yields, and then speeds up.
road: {lanes: 2, speed_limit: 15}
traffic: {vehicles: 0}
timing: {duration: 14}
layout:
  ego: {lane: 1, speed: 15}
  cars:
    - {name: overtaker, lane: 0, s: -5, speed: 18}
  events:
    - {time: 4.5, type: cut_in, car: overtaker, lateral_speed: null}
