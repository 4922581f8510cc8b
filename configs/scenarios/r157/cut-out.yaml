# A cut-out of UN R157: at 60 km/h, the leader leaves at 1.5 m/s, 32 m before a standing car that it has hidden.
extends: r157/cut-in
timing: {duration: 18}
perception: {occlusion: true}
layout:
  cars:
    - {name: leader, lane: 1, s: 37.6333, speed: 16.6667, length: 4.3, width: 1.9, reacts: false}
    - {name: standing, lane: 1, s: 107.2667, speed: 0, length: 4.3, width: 1.9, reacts: false}
  events:
    - {type: cut_in, car: leader, time: 2, lane: 0, lateral_speed: 1.5, lateral_acceleration: null, eases_out: false}
