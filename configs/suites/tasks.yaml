description: highway-env's six tasks with a driver that follows the route, under GPIR and highway-env's controller.
agents: [route]
episodes: 200
planners:
  gpir: {}
  stock: {plugins.planner: stock}
sweeps:
  presets:
    scenarios: [merge, exit, two-way, roundabout, u-turn, intersection]
  wrecks stay:
    scenarios: [u-turn]
    set: {task.clear_wrecks_after: null}
  wrecks cleared:
    scenarios: [intersection]
    set: {task.clear_wrecks_after: 15}
