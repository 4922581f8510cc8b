"""Train with plain stable-baselines3, and save a model that `gpir rollout --agent ppo_highway.zip` drives.

The default is a taste of a few seconds. To learn something: python examples/04_train_with_sb3.py 300000
"""

import sys

from stable_baselines3 import PPO
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import VecMonitor

import gpir_env

if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 640
    envs = VecMonitor(gpir_env.make_sb3_vec("gpir/Highway-v0", num_envs=8))
    # A step is a second, and a lane change has paid off within twenty: a short horizon learns fastest.
    model = PPO("MlpPolicy", envs, n_steps=80, gamma=0.95, gae_lambda=0.8, learning_rate=1e-3, seed=0)
    model.learn(steps)
    model.save("ppo_highway.zip")

    envs.seed(100)
    mean, deviation = evaluate_policy(model, envs, n_eval_episodes=8)
    print(f"return {mean:.1f} ± {deviation:.1f} after {model.num_timesteps} steps")
