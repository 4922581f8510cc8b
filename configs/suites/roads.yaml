description: Do obstacles and bends ever make the car crash, leave the road or lag behind the traffic?
scenarios: [obstacles, curves]
agents: [random, mobil]
episodes: 300
