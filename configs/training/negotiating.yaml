# One policy for the four scenarios of negotiating traffic.
scenarios:
  - dense-v1
  - on-ramp
  - {scenario: off-ramp, weight: 1.5}
  - {scenario: roadworks, weight: 0.7}
steps: 501760
envs: 64
steps_per_env: 40
gamma: 0.985
learning_rate: 0.0015
network: {kind: lanes, widths: [48, 96], initial_value: 34}
ppo: {batch_size: 640, n_epochs: 6, gae_lambda: 0.85, ent_coef: 0.015}
evaluation: {every: 250000, episodes: 64, baselines: [keep, tactical]}
checkpoint_every: 50000
