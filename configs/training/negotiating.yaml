# One policy for the four scenarios of negotiating traffic.
scenarios:
  - dense-v1
  - on-ramp
  - off-ramp
  - roadworks
steps: 1920000
envs: 128
steps_per_env: 40
gamma: 0.985
learning_rate: 0.0015
network: {kind: lanes, widths: [48, 96], initial_value: 28}
ppo: {batch_size: 1024, n_epochs: 4, gae_lambda: 0.87, ent_coef: 0.015}
# Without it, the policy turns towards the exit too late.
teacher: {agent: tactical, steps: 100000}
evaluation: {every: 640000, episodes: 64, baselines: [keep, tactical]}
checkpoint_every: 128000
