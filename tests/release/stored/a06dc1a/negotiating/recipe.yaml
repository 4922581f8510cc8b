version: 1
algorithm: ppo
seed: 0
steps: 32
scenarios:
- scenario: scenarios/0-dense-v1.yaml
  weight: 1.0
  set: {}
  reward_scale: 1.0
- scenario: scenarios/1-on-ramp.yaml
  weight: 1.0
  set: {}
  reward_scale: 1.0
set: {}
schedule: []
envs: 2
subprocesses: false
steps_per_env: 8
gamma: 0.97
learning_rate: 0.05
network:
  kind: lanes
  widths:
  - 8
  - 8
  initial_value: 24.0
ppo:
  batch_size: 16
  n_epochs: 10
  gae_lambda: 0.8
  clip_range: 0.2
  ent_coef: 0.03
  vf_coef: 0.5
  max_grad_norm: 2.0
evaluation:
  every: 32
  episodes: 2
  baselines:
  - keep
checkpoint_every: 32
