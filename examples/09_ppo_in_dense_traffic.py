"""Train plain PPO in negotiating traffic, on the env's own reward, and compare it with two scripted drivers.

The default is a taste of a few seconds. The arguments are the id, the steps, and the episodes to compare on:
python examples/09_ppo_in_dense_traffic.py gpir/OffRamp-v0 500000 200
"""

import sys

import gymnasium as gym
import numpy as np
from stable_baselines3 import PPO

import gpir_env
from agents.drivers import load_agent
from agents.evaluation.intervals import mean_interval
from agents.rollouts.episodes import run_episode

if __name__ == "__main__":
    env_id, steps, episodes = sys.argv[1:] or ("gpir/OffRamp-v0", 1, 2)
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
    model.learn(int(steps)).save("ppo.zip")

    env = gym.make(env_id).unwrapped
    returns = {}
    for name in ("keep", "tactical", "ppo.zip"):
        driven = [run_episode(env, load_agent(name), seed) for seed in range(int(episodes))]
        returns[name] = np.array([episode["return"] for episode in driven])
        goals = np.mean([episode["is_success"] for episode in driven])
        print(f"{name}: return {returns[name].mean():.1f}, success {goals:.1%}")
    gain = mean_interval(returns["ppo.zip"] - returns["tactical"])
    print(f"PPO minus tactical: {gain.value:+.2f} ± {gain.high - gain.value:.2f}")
