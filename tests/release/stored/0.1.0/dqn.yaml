version: 1
algorithm: dqn
steps: 32
scenarios: [{scenario: highway, density: [6, 12]}]
set: {timing.duration: 3, traffic.vehicles: 5}
envs: 2
steps_per_env: 8
learning_rate: 0.05
network: {widths: [8, 8]}
dqn: {batch_size: 8, learning_starts: 8, buffer_size: 100, target_update_interval: 16}
evaluation: {every: 32, episodes: 2, baselines: [keep]}
checkpoint_every: 32
