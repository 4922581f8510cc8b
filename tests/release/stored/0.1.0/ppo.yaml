version: 1
algorithm: ppo
steps: 32
scenarios: [{scenario: highway, density: [6, 12]}]
set: {timing.duration: 3, traffic.vehicles: 5}
envs: 2
steps_per_env: 8
learning_rate: 0.05
network: {widths: [8, 8]}
ppo: {batch_size: 16, n_epochs: 10}
evaluation: {every: 32, episodes: 2, baselines: [keep]}
checkpoint_every: 32
