version: 1
packages:
  python: 3.11.7
  gpir-env: 0.1.0
  gymnasium: 1.4.0
  highway-env: 1.12.2
  gtsam: 4.3.0
  osqp: 1.1.3
  numba: 0.68.1
  numpy: 2.4.6
  scipy: 1.17.1
sha256: {}
cells:
- sweep: benchmark
  scenario: dense-v1
  agent: tactical
  planner: gpir
  hardware: ideal
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ideal
    road:
      lanes: 4
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 56
      density:
      - 30.0
      - 50.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 1.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 60.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: dense-v1
  agent: tactical
  planner: gpir
  hardware: ordinary
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ordinary
    road:
      lanes: 4
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 56
      density:
      - 30.0
      - 50.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 1.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 60.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
    perception:
      range: 200.0
      position_noise: 0.3
      speed_noise: 0.5
      heading_noise: 0.0
      miss_probability: 0.1
      latency: 0.2
    tracker:
      lag: 0.3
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: on-ramp
  agent: tactical
  planner: gpir
  hardware: ideal
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ideal
    road:
      lanes:
      - 4
      - 5
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp:
        start: -100.0
        end:
        - 200.0
        - 300.0
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 56
      density:
      - 28.0
      - 40.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 1.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 50.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: on-ramp
  agent: tactical
  planner: gpir
  hardware: ordinary
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ordinary
    road:
      lanes:
      - 4
      - 5
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp:
        start: -100.0
        end:
        - 200.0
        - 300.0
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 56
      density:
      - 28.0
      - 40.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 1.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 50.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
    perception:
      range: 200.0
      position_noise: 0.3
      speed_noise: 0.5
      heading_noise: 0.0
      miss_probability: 0.1
      latency: 0.2
    tracker:
      lag: 0.3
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: off-ramp
  agent: tactical
  planner: gpir
  hardware: ideal
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ideal
    road:
      lanes:
      - 4
      - 5
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp:
        start:
        - 280.0
        - 360.0
        exit:
        - 750.0
        - 850.0
        speed:
        - 6.0
        - 8.0
        share: 0.08
      works: null
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 56
      density:
      - 28.0
      - 36.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 100.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 10.0
      time_left: 1.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: off-ramp
  agent: tactical
  planner: gpir
  hardware: ordinary
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ordinary
    road:
      lanes:
      - 4
      - 5
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp:
        start:
        - 280.0
        - 360.0
        exit:
        - 750.0
        - 850.0
        speed:
        - 6.0
        - 8.0
        share: 0.08
      works: null
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 56
      density:
      - 28.0
      - 36.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 100.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 10.0
      time_left: 1.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
    perception:
      range: 200.0
      position_noise: 0.3
      speed_noise: 0.5
      heading_noise: 0.0
      miss_probability: 0.1
      latency: 0.2
    tracker:
      lag: 0.3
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: roadworks
  agent: tactical
  planner: gpir
  hardware: ideal
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ideal
    road:
      lanes: 4
      lane_width: 4.0
      speed_limit: 25.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends:
      - side: either
        s:
        - 220.0
        - 320.0
        cones: true
      - side: either
        s:
        - 470.0
        - 600.0
        cones: true
      on_ramp: null
      off_ramp: null
      works:
        start:
        - 70.0
        - 110.0
        end: 1300.0
        spacing:
        - 60.0
        - 110.0
        cone_share: 0.5
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 44
      density:
      - 16.0
      - 24.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 50.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: roadworks
  agent: tactical
  planner: gpir
  hardware: ordinary
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ordinary
    road:
      lanes: 4
      lane_width: 4.0
      speed_limit: 25.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends:
      - side: either
        s:
        - 220.0
        - 320.0
        cones: true
      - side: either
        s:
        - 470.0
        - 600.0
        cones: true
      on_ramp: null
      off_ramp: null
      works:
        start:
        - 70.0
        - 110.0
        end: 1300.0
        spacing:
        - 60.0
        - 110.0
        cone_share: 0.5
    traffic:
      engine: compiled
      model: negotiating
      vehicles: 44
      density:
      - 16.0
      - 24.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 50.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: true
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: true
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
    perception:
      range: 200.0
      position_noise: 0.3
      speed_noise: 0.5
      heading_noise: 0.0
      miss_probability: 0.1
      latency: 0.2
    tracker:
      lag: 0.3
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
        lane_change_time: 2.8
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: obstacles
  agent: tactical
  planner: gpir
  hardware: ideal
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ideal
    road:
      lanes: 4
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: highway-env
      vehicles: 50
      density: 8.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
    obstacles:
      per_km: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 40.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: false
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: false
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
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
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: obstacles
  agent: tactical
  planner: gpir
  hardware: ordinary
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ordinary
    road:
      lanes: 4
      lane_width: 4.0
      speed_limit: 30.0
      segments: []
      repeat: false
      transition: 20.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: highway-env
      vehicles: 50
      density: 8.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
    obstacles:
      per_km: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 40.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: false
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: false
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
    perception:
      range: 200.0
      position_noise: 0.3
      speed_noise: 0.5
      heading_noise: 0.0
      miss_probability: 0.1
      latency: 0.2
    tracker:
      lag: 0.3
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
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: curves
  agent: tactical
  planner: gpir
  hardware: ideal
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ideal
    road:
      lanes: 3
      lane_width: 4.0
      speed_limit: 30.0
      segments:
      - length: 120.0
        radius: null
        angle: null
      - length: null
        radius: 140.0
        angle: 45.0
      - length: 80.0
        radius: null
        angle: null
      - length: null
        radius: 80.0
        angle: -90.0
      - length: 150.0
        radius: null
        angle: null
      - length: null
        radius: 200.0
        angle: 35.0
      - length: 60.0
        radius: null
        angle: null
      - length: null
        radius: 70.0
        angle: 60.0
      - length: null
        radius: 120.0
        angle: -50.0
      - length: 150.0
        radius: null
        angle: null
      repeat: true
      transition: 30.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: highway-env
      vehicles: 50
      density: 8.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 40.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: false
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: false
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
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
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
- sweep: benchmark
  scenario: curves
  agent: tactical
  planner: gpir
  hardware: ordinary
  seeds:
    first: 7000000
    count: 1
  config:
    version: 1
    hardware: ordinary
    road:
      lanes: 3
      lane_width: 4.0
      speed_limit: 30.0
      segments:
      - length: 120.0
        radius: null
        angle: null
      - length: null
        radius: 140.0
        angle: 45.0
      - length: 80.0
        radius: null
        angle: null
      - length: null
        radius: 80.0
        angle: -90.0
      - length: 150.0
        radius: null
        angle: null
      - length: null
        radius: 200.0
        angle: 35.0
      - length: 60.0
        radius: null
        angle: null
      - length: null
        radius: 70.0
        angle: 60.0
      - length: null
        radius: 120.0
        angle: -50.0
      - length: 150.0
        radius: null
        angle: null
      repeat: true
      transition: 30.0
      lane_starts: []
      lane_ends: []
      on_ramp: null
      off_ramp: null
      works: null
    traffic:
      engine: compiled
      model: highway-env
      vehicles: 50
      density: 8.0
      aggression: 0.3
      slow_share: 0.5
      cut_ins: 0.0
      hard_brakes: 0.0
      waves: 0.0
      vehicle_class: null
      incidents: 0.0
      overtakers: 0.3
      lane_spread: 0.4
      lane_period:
      - 20.0
      - 30.0
      cooperation:
        yields: 0.6
        closes: 0.4
      fleet:
        car:
          share: 0.74
          length:
          - 4.0
          - 5.0
          width: 1.9
          speed:
          - 0.85
          - 1.0
          headway:
          - 1.0
          - 1.4
          acceleration: 2.0
          braking: 6.0
        van:
          share: 0.13
          length:
          - 5.6
          - 7.0
          width: 2.1
          speed:
          - 0.8
          - 0.95
          headway:
          - 1.1
          - 1.5
          acceleration: 1.6
          braking: 5.5
        truck:
          share: 0.08
          length:
          - 10.0
          - 18.0
          width: 2.5
          speed:
          - 0.6
          - 0.8
          headway:
          - 1.5
          - 1.9
          acceleration: 1.0
          braking: 5.0
        motorcycle:
          share: 0.05
          length: 2.2
          width: 0.8
          speed:
          - 0.9
          - 1.05
          headway:
          - 0.9
          - 1.2
          acceleration: 2.5
          braking: 6.0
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
      goal: false
      reacting: false
    timing:
      policy_hz: 1.0
      planner_hz: 5.0
      simulation_hz: 15.0
      duration: 40.0
    actions:
      speed_commands: false
      target_speeds:
      - 20.0
      - 25.0
      - 30.0
      cruise_speed: null
      requests: false
      request_timeout: 8.0
      preview: false
    observation:
      negotiation: false
      highway_env: null
    reward:
      progress: 1.0
      arrival: 20.0
      time_left: 0.0
      acceleration: 0.01
      jerk: 0.001
      collision: 20.0
      off_road: 5.0
      acceleration_limit: 0.5
      curvature_limit: 0.5
      speed_limit: 0.5
      red_light: 0.0
      headway: 0.2
      emergency_stop: 1.0
      refused_command: 0.05
      held_request: 0.02
      forced_braking: 0.5
    perception:
      range: 200.0
      position_noise: 0.3
      speed_noise: 0.5
      heading_noise: 0.0
      miss_probability: 0.1
      latency: 0.2
    tracker:
      lag: 0.3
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
        turning_jerk: 7.0
        obstacle_margin: 0.5
      speed:
        time_headway: 1.1
        standstill_gap: 6.0
        progress_weight: 4.4
        acceleration_weight: 2.0
        jerk_weight: 0.5
        comfortable_jerk: 3.6
        headway_weight: 25.0
        follower_weight: 0.0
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
    script: null
    falsify:
      cars: 5
      obstacles: 1
      cut_ins: true
      speed_difference: 10.0
      lanes: []
      lane_widths: []
      assumptions:
        braking: 6.0
        cut_in_headway: 1.0
        start_headway: 1.0
      faults:
        position_noise: 0.3
        speed_noise: 0.5
        heading_noise: 0.0
        miss_probability: 0.1
        latency: 0.2
        lag: 0.3
