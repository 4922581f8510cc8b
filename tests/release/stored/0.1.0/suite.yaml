version: 1
description: Two planners on a scripted scene.
scenarios: [scenario.yaml]
agents: [keep]
episodes: 2
planners:
  gpir: {}
  stock: {plugins.planner: stock}
