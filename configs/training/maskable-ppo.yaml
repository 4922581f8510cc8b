# PPO that never asks for a lane which is not there. docs/training.md explains each key.
algorithm: maskable-ppo
steps: 256000
scenarios: [highway]
envs: 32
steps_per_env: 40
gamma: 0.95
learning_rate: 0.002
network: {kind: lanes, widths: [32, 64], initial_value: 14}
ppo:
  batch_size: 320
  n_epochs: 8
  gae_lambda: 0.8
  clip_range: 0.2
  ent_coef: 0.003
  vf_coef: 0.5
  max_grad_norm: 2
evaluation: {every: 32000, episodes: 50, baselines: [keep, mobil, lookahead]}
checkpoint_every: 6400
