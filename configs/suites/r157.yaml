description: The cut-in, cut-out and braking tests of UN Regulation 157, beside two reference drivers.
standard: r157
agents: [keep]
sweeps:
  cut-in: {scenarios: [r157/cut-in], episodes: 1000}
  cut-out: {scenarios: [r157/cut-out], episodes: 200}
  braking: {scenarios: [r157/braking], episodes: 100}
