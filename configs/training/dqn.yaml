# Duelling DQN with n-step returns. docs/training.md explains each key.
algorithm: dqn
steps: 128000
scenarios: [highway]
envs: 32
steps_per_env: 40
gamma: 0.93
learning_rate: 0.002
network: {kind: lanes, widths: [32, 64], initial_value: 11}
dqn:
  batch_size: 256
  buffer_size: 128000
  learning_starts: 640
  n_steps: 3
  gradient_steps: 2
  target_update_interval: 1280
  exploration_fraction: 0.4
  exploration_initial_eps: 0.4
  exploration_final_eps: 0.1
evaluation: {every: 32000, episodes: 50, baselines: [keep, mobil, lookahead]}
checkpoint_every: 6400
