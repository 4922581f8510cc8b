# Three lanes of SUMO's traffic become two.
extends: sumo
sumo:
  network: lane-drop
  first_edge: wide
  last_edge: narrow
traffic:
  density: [20, 28]
