# Heavy traffic on four straight lanes: gaps are short and few, and drivers push into them.
road:
  lanes: 4
traffic:
  vehicles: 50
  density: 30
  aggression: 0.5
  cut_ins: 1
