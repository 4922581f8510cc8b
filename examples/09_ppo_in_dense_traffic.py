"""Train plain PPO in negotiating traffic, on the env's own reward and with no teacher.

The default is a taste of a few seconds. In full, and then against two scripted drivers:
    python examples/09_ppo_in_dense_traffic.py gpir/OffRamp-v0 500000
    gpir evaluate off-ramp --episodes 200 --agent tactical --agent keep --agent ppo.zip
"""

import sys

from stable_baselines3 import PPO

import gpir_env

if __name__ == "__main__":
    env_id = sys.argv[1] if len(sys.argv) > 1 else "gpir/OffRamp-v0"
    steps = int(sys.argv[2]) if len(sys.argv) > 2 else 1
    envs = gpir_env.make_sb3_vec(env_id, num_envs=32)
    model = PPO(
        "MlpPolicy",
        envs,
        n_steps=64,
        batch_size=512,
        gamma=0.98,
        gae_lambda=0.9,
        learning_rate=lambda share_left: 1e-3 * share_left,
        seed=0,
    )
    envs.seed(1_000_000_000)  # far from the seeds of the comparison
    model.learn(steps).save("ppo.zip")
    print(f"Wrote ppo.zip after {model.num_timesteps:,} steps on {env_id}")
