version: 1
algorithm: ppo
steps: 32
scenarios: [dense-v1, on-ramp]
set: {timing.duration: 3}
envs: 2
steps_per_env: 8
learning_rate: 0.05
network: {kind: lanes, widths: [8, 8]}
ppo: {batch_size: 16, n_epochs: 10}
evaluation: {every: 32, episodes: 2, baselines: [keep]}
checkpoint_every: 32
