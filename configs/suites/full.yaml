description: >-
  Traffic, hostile drivers, sensing and actuators, each pushed until the planner fails, beside highway-env's own
  controller and GPIR with parts switched off.
scenarios: [dense]
agents: [random, mobil]
episodes: 18
planners:
  gpir: {}
  stock: {plugins.planner: stock}

sweeps:
  traffic:
    description: Cars per km per lane, against the other drivers' temper.
    grid:
      traffic.density: [10, 20, 30, 40, 50]
      drivers:
        calm: {traffic.aggression: 0}
        mixed: {traffic.aggression: 0.5}
        aggressive: {traffic.aggression: 1}

  cut-ins:
    description: Deliberate cut-ins a minute, by aggressive drivers. Each waits for a car in place, so fewer happen.
    set: {traffic.aggression: 1}
    planners: &with_and_without_uncertainty
      gpir: {}
      stock: {plugins.planner: stock}
      no uncertainty: {planner.uncertainty.risk: 0.5}
    grid:
      traffic.cut_ins: [1, 3, 10, 30]

  hard braking:
    description: Times a minute that the car ahead brakes at 4 to 6 m/s².
    grid:
      traffic.hard_brakes: [2, 6, 15]

  waves:
    description: Stop-and-go waves a minute.
    grid:
      traffic.waves: [1, 3, 6]

  noise:
    description: >-
      Standard deviation of the other cars' positions, with as many m/s on their speeds and a twentieth as many
      radians on their headings.
    set: &eventful {traffic.cut_ins: 3, traffic.hard_brakes: 3}
    planners: *with_and_without_uncertainty
    grid:
      noise [m]:
        "0.2": {perception: {position_noise: 0.2, speed_noise: 0.2, heading_noise: 0.01}}
        "0.5": {perception: {position_noise: 0.5, speed_noise: 0.5, heading_noise: 0.025}}
        "1": {perception: {position_noise: 1, speed_noise: 1, heading_noise: 0.05}}
        "2": {perception: {position_noise: 2, speed_noise: 2, heading_noise: 0.1}}

  missed detections:
    description: The chance that a car goes unseen in one planning cycle.
    set: *eventful
    grid:
      perception.miss_probability: [0.1, 0.3, 0.6, 0.9]

  latency:
    description: Age of the measurements, in seconds.
    set: *eventful
    grid:
      perception.latency: [0.2, 0.6, 1, 2]

  actuator lag:
    description: Time constant of steering and acceleration, in seconds.
    set: *eventful
    grid:
      tracker.lag: [0.1, 0.3, 0.6, 1]

  parts:
    description: What each part of GPIR is worth.
    scenarios: [dense, obstacles, curves]
    planners:
      gpir: {}
      stock: {plugins.planner: stock}
      no uncertainty: {planner.uncertainty.risk: 0.5}
      no curvature factor: {planner.path.curvature_factor: false}
      no refinement: {planner.refinement.mode: "off"}
