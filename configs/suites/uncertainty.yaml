description: >-
  What the uncertainty model buys with noisy sensors and aggressive cut-ins, and what it costs in progress.
  A risk of 0.5 switches it off; every risk drives the same seeds.
scenarios: [dense]
agents: [random]
episodes: 600
seed: 2000
set:
  traffic: {density: 20, aggression: 1, cut_ins: 30, hard_brakes: 10}
planners:
  risk 0.5 (off): {planner.uncertainty.risk: 0.5}
  risk 0.1 (default): {planner.uncertainty.risk: 0.1}

sweeps:
  noise:
    description: Noisy measurements, which are otherwise prompt and complete.
    set:
      perception: {position_noise: 1, speed_noise: 2, heading_noise: 0.05}
  poor sensor:
    description: Noisy measurements that are also late, and that miss cars.
    set: &poor_sensor
      perception: {position_noise: 0.5, speed_noise: 1, heading_noise: 0.03, latency: 0.4, miss_probability: 0.3}
  trade:
    description: Safety against progress with the poor sensor, from no caution to much.
    set: *poor_sensor
    episodes: 60
    seed: 3000
    planners:
      risk 0.5 (off): {planner.uncertainty.risk: 0.5}
      risk 0.3: {planner.uncertainty.risk: 0.3}
      risk 0.1 (default): {planner.uncertainty.risk: 0.1}
      risk 0.03: {planner.uncertainty.risk: 0.03}
      risk 0.01: {planner.uncertainty.risk: 0.01}
