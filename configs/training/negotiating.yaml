# One policy for the four scenarios of negotiating traffic.
scenarios: [dense-v1, on-ramp, off-ramp, roadworks]
steps: 400000
envs: 64
steps_per_env: 64
gamma: 0.98
learning_rate: 0.002
network: {kind: lanes, widths: [48, 96], initial_value: 28}
ppo: {batch_size: 1024, n_epochs: 6, gae_lambda: 0.85, ent_coef: 0.02}
evaluation: {every: 100000, episodes: 64, baselines: [keep, tactical]}
checkpoint_every: 50000
