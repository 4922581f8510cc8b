description: Can any commands make the car cause a crash? Over 200,000 decisions by three hostile drivers.
agents: [random, flap, worst-gap]
episodes: 34
grid:
  traffic.density: [10, 20, 30, 40, 50]
  road.lanes: [2, 3, 4, 5, 6]

# The two presets are much the same road, so each sweep has its own seeds and no episode counts twice.
sweeps:
  highway:
    scenarios: [highway]
    seed: 0
  dense:
    scenarios: [dense]
    seed: 100000
  presets:
    description: The presets as shipped. Speeds and lane changes show whether safety is bought by freezing.
    scenarios: [highway, dense]
    seed: 200000
    episodes: 100
    grid: {}
