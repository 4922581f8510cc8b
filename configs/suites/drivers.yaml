description: Every scripted driver and the shipped policy, on seeds that no training or tuning has used.

sweeps:
  highway:
    scenarios: [highway]
    agents: [keep, mobil, lookahead, trained]
    episodes: 500
  other roads:
    scenarios: [dense, obstacles, curves]
    agents: [keep, mobil, lookahead, trained]
    episodes: 40
  aimless drivers:
    scenarios: [highway, dense, obstacles, curves]
    agents: [random, flap, worst-gap]
    episodes: 15
