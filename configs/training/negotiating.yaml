# One policy for the four scenarios of negotiating traffic.
algorithm: maskable-ppo
scenarios:
  - dense-v1
  - on-ramp
  - {scenario: off-ramp, reward_scale: 0.7}
  - {scenario: roadworks, weight: 0.6}
steps: 2304000
envs: 128
steps_per_env: 40
gamma: 0.985
learning_rate: 0.002
network: {kind: lanes, widths: [48, 96], initial_value: 28}
ppo: {batch_size: 1024, n_epochs: 5, gae_lambda: 0.87, ent_coef: 0.03}
# Without it, the policy needs far longer to learn when to turn towards the exit.
teacher: {agent: tactical, steps: 60000}
evaluation: {every: 400000, episodes: 64, baselines: [keep, tactical]}
checkpoint_every: 200000
