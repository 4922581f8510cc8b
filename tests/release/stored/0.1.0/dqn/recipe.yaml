version: 1
algorithm: dqn
seed: 0
steps: 32
scenarios:
- scenario: scenarios/0-highway.yaml
  weight: 1.0
  density:
  - 6.0
  - 12.0
set: {}
envs: 2
subprocesses: false
steps_per_env: 8
gamma: 0.93
learning_rate: 0.05
network:
  kind: lanes
  widths:
  - 8
  - 8
  initial_value: 11.0
dqn:
  batch_size: 8
  buffer_size: 100
  learning_starts: 8
  n_steps: 3
  gradient_steps: 2
  target_update_interval: 16
  exploration_fraction: 0.4
  exploration_initial_eps: 0.4
  exploration_final_eps: 0.1
evaluation:
  every: 32
  episodes: 2
  baselines:
  - keep
checkpoint_every: 32
