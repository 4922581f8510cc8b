# A route through the SUMO or OpenDRIVE file that sumo.file names, in SUMO's traffic. The ego has the commands and
# the features of dense-v1, so that a policy which was trained there can drive here.
traffic:
  engine: sumo
timing:
  duration: 120
actions:
  requests: true
observation:
  negotiation: true
reward:
  arrival: 10
  red_light: 10
planner:
  limits:
    max_curvature: 0.28  # for a town's corners
  path:
    lane_change_time: 2.8
  safety:
    lateral_margin: 0.3  # SUMO's lanes are 3.2 m wide by default, not 4
