description: highway-env's six tasks with a driver that follows the route, under GPIR and highway-env's controller.
scenarios: [merge, exit, two-way, roundabout, u-turn, intersection]
agents: [route]
episodes: 200
planners:
  gpir: {}
  stock: {plugins.planner: stock}
