# The default recipe. docs/training.md explains each key.
algorithm: ppo
steps: 160000
scenarios: [highway]
envs: 32
steps_per_env: 40
gamma: 0.97
learning_rate: 0.002
network: {kind: lanes, widths: [32, 64], initial_value: 24}
ppo:
  batch_size: 640
  n_epochs: 10
  gae_lambda: 0.8
  clip_range: 0.2
  ent_coef: 0.03
  vf_coef: 0.5
  max_grad_norm: 2
evaluation: {every: 32000, episodes: 50, baselines: [keep, mobil, lookahead]}
checkpoint_every: 6400
