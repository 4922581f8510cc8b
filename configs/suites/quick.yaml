description: Random lane commands in light to jammed traffic, under GPIR and under highway-env's own controller.
scenarios: [dense]
agents: [random]
episodes: 30
planners:
  gpir: {}
  stock: {plugins.planner: stock}
grid:
  traffic.density: [10, 30, 50]
  drivers:
    calm: {traffic.aggression: 0}
    mixed: {traffic.aggression: 0.5}
    aggressive: {traffic.aggression: 1, traffic.cut_ins: 4, traffic.hard_brakes: 2}
