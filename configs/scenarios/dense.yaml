# Heavy traffic on four straight lanes: gaps are short and few.
road:
  lanes: 4
traffic:
  vehicles: 50
  density: 30
