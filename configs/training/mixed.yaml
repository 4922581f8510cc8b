# The default recipe on all four road presets, from light traffic to heavy.
scenarios:
  - {scenario: highway, weight: 3, density: [5, 15]}
  - {scenario: dense, weight: 1, density: [15, 40]}
  - {scenario: obstacles, weight: 1}
  - {scenario: curves, weight: 1}
