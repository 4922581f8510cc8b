# Four lanes of negotiating traffic. Their speeds differ and change, as trucks, slow drivers, waves and incidents hold them up.
road:
  lanes: 4
traffic:
  model: negotiating
  vehicles: 56
  density: [30, 50]
  incidents: 1
timing:
  duration: 60
actions:
  requests: true
observation:
  negotiation: true
planner:
  path:
    lane_change_time: 2.8  # a short gap does not stay open for a leisurely change
