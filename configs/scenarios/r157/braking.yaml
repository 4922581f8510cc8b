# A braking leader of UN R157: at 60 km/h, it brakes to a stop at 0.7 g.
extends: r157/cut-in
timing: {duration: 16}
layout:
  cars:
    - {name: leader, lane: 1, s: 37.6333, speed: 16.6667, length: 4.3, width: 1.9, reacts: false}
  events:
    - {type: brake, car: leader, time: 2, deceleration: 6.867}
