"""Train a policy on stock highway-env, then let it drive through the planner, unchanged.

Needs the `train` extra. Stock highway-env is slow, so the default of 10,000 steps takes several minutes.
For other sizes: python examples/07_stock_policy.py STEPS EPISODES
"""

import sys

import gymnasium as gym
import numpy as np
from stable_baselines3 import DQN

THROUGH_THE_PLANNER = {
    "task": {"id": "highway-fast-v0"},  # its road and traffic
    "actions": {"speed_commands": True},  # its five actions
    "observation": {"highway_env": {"type": "Kinematics"}},  # its observation
    "timing": {"duration": 30},
}


def drive(name, env, model, episodes):
    crashes = 0
    speeds = []
    for seed in range(episodes):
        observation, info = env.reset(seed=seed)
        over = False
        while not over:
            action, _ = model.predict(observation, deterministic=True)
            observation, _, terminated, truncated, info = env.step(action)
            speeds.append(info["speed"])
            over = terminated or truncated
        crashes += info["crashed"]
    print(f"{name}: {crashes} crashes in {episodes} episodes, {np.mean(speeds):.1f} m/s")


def main(steps=10_000, episodes=20):
    stock = gym.make("highway_env:highway-fast-v0")
    tuned = {"learning_rate": 5e-4, "gamma": 0.8, "train_freq": 1, "target_update_interval": 50}
    model = DQN("MlpPolicy", stock, policy_kwargs={"net_arch": [256, 256]}, seed=0, **tuned)
    drive("untrained, stock controller", stock, model, episodes)
    print(f"Training for {steps:,} steps...", flush=True)
    model.learn(steps)
    drive("trained, stock controller", stock, model, episodes)
    drive("trained, GPIR", gym.make("gpir_env:gpir/Highway-v0", config=THROUGH_THE_PLANNER), model, episodes)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
