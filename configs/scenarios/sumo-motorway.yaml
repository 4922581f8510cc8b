# Join SUMO's dense motorway traffic from the on-ramp, and leave it by the exit.
extends: sumo
sumo:
  first_edge: on-ramp
  last_edge: exit
traffic:
  density: [24, 32]
