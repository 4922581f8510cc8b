description: Can any commands make the car cause a crash in negotiating traffic? Over a million decisions.
scenarios: [dense-v1, on-ramp, off-ramp, roadworks]
agents: [random, flap, worst-gap]
episodes: 1600
