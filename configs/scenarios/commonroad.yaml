# The planning problem of a CommonRoad file, named by recording.file. Most problems come from simulated
# drivers who are brisk and leave small gaps, so the ego may use more of its grip than on a highway.
extends: replay
recording:
  goal: true
reward:
  red_light: 10
tracker:
  max_deceleration: 10
planner:
  limits:
    max_acceleration: 4
    max_deceleration: 6
    emergency_deceleration: 10
    max_lateral_acceleration: 6
    max_curvature: 0.28
  path:
    lane_change_time: 2
    turning_jerk: 20
  speed:
    time_headway: 0.5
    progress_weight: 8
    acceleration_weight: 1
    jerk_weight: 0.1
    comfortable_jerk: 20
    follower_weight: 40
  safety:
    reaction_time: 0.2  # one planning cycle
    others_deceleration: 5
    lateral_margin: 0.15
  refinement:
    max_rounds: 2  # the road is laid through its bends as gently as they allow already
  uncertainty:
    risk: 0.3
rendering:
  height: 480
