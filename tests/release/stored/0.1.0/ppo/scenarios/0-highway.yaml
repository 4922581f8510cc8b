version: 1
road:
  lanes: 4
  lane_width: 4.0
  speed_limit: 30.0
  segments: []
  repeat: false
  transition: 20.0
traffic:
  engine: compiled
  vehicles: 5
  density: 8.0
  aggression: 0.3
  slow_share: 0.5
  cut_ins: 0.0
  hard_brakes: 0.0
  waves: 0.0
  vehicle_class: null
obstacles:
  per_km: 0.0
  in_ego_lane_every: null
  debris_share: 0.5
layout:
  ego:
    lane: null
    s: 0.0
    speed: null
  cars: []
  obstacles: []
  events: []
task: null
recording:
  file: null
  car: null
timing:
  policy_hz: 1.0
  planner_hz: 5.0
  simulation_hz: 15.0
  duration: 3.0
actions:
  speed_commands: false
  target_speeds:
  - 20.0
  - 25.0
  - 30.0
  cruise_speed: null
observation:
  highway_env: null
reward:
  progress: 1.0
  arrival: 20.0
  acceleration: 0.01
  jerk: 0.001
  collision: 20.0
  off_road: 5.0
  acceleration_limit: 0.5
  curvature_limit: 0.5
  speed_limit: 0.5
  headway: 0.2
  emergency_stop: 1.0
  refused_command: 0.05
perception:
  range: 200.0
  position_noise: 0.0
  speed_noise: 0.0
  heading_noise: 0.0
  miss_probability: 0.0
  latency: 0.0
tracker:
  lag: 0.0
  max_steering: 1.05
  max_acceleration: 6.0
  max_deceleration: 9.0
planner:
  limits:
    max_acceleration: 2.0
    max_deceleration: 4.0
    emergency_deceleration: 8.0
    max_lateral_acceleration: 2.5
    max_curvature: 0.2
  path:
    solver: banded
    curvature_factor: true
    min_length: 100.0
    lane_change_time: 3.6
    obstacle_margin: 0.5
  speed:
    time_headway: 1.1
    standstill_gap: 6.0
  safety:
    reaction_time: 0.3
    others_deceleration: 6.0
    lateral_margin: 0.5
    crossing_margin: 0.4
  refinement:
    mode: incremental
    max_rounds: 5
  uncertainty:
    risk: 0.1
plugins:
  planner: gpir
  predictor: null
rendering:
  width: 960
  height: 256
  scale: 7.0
  follow_road: true
