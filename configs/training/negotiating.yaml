# One policy for the four scenarios of negotiating traffic.
scenarios:
  - {scenario: dense-v1, weight: 1.3}
  - on-ramp
  # Progress adds up to the same on every way to the exit, and only lures the learner into staying in a fast lane.
  # The discount makes an early arrival worth more.
  - scenario: off-ramp
    weight: 1.3
    set: {reward: {progress: 0, arrival: 60, time_left: 0}}
    reward_scale: 0.8
  - {scenario: roadworks, weight: 0.6}
steps: 1024000
envs: 128
steps_per_env: 32
gamma: 0.985
learning_rate: 0.0015
network: {kind: lanes, widths: [48, 96], initial_value: 28}
ppo: {batch_size: 1024, n_epochs: 6, gae_lambda: 0.87, ent_coef: 0.008}
evaluation: {every: 256000, episodes: 64, baselines: [keep, tactical]}
checkpoint_every: 64000
