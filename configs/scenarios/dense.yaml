# Heavy traffic on four straight lanes: gaps are short and few, and drivers push into them.
road:
  lanes: 4
traffic:
  vehicles: 50
  density: 30
  aggression: 0.5
  cut_ins: 1
planner:
  path:
    lane_change_time: 2.8  # a short gap does not stay open for a leisurely change
