"""Train a policy on stock highway-env, then let it drive through the planner, unchanged.

Needs the `train` extra. The defaults only show the idea; raise STEPS to 10_000 for a policy that can drive.
"""

import gymnasium as gym
import numpy as np
from stable_baselines3 import DQN

STEPS, EPISODES = 200, 2

THROUGH_THE_PLANNER = {
    "task": {"id": "highway-fast-v0"},  # its road and traffic
    "actions": {"speed_commands": True},  # its five actions
    "observation": {"highway_env": {"type": "Kinematics"}},  # its observation
    "timing": {"duration": 30},
}


def drive(name, env, model, episodes):
    crashes, speeds = 0, []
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


def main(steps=STEPS, episodes=EPISODES):
    stock = gym.make("highway_env:highway-fast-v0")
    model = DQN("MlpPolicy", stock, learning_rate=5e-4, gamma=0.8, target_update_interval=50, seed=0)
    model.learn(steps)
    drive("stock controller", stock, model, episodes)
    drive("GPIR", gym.make("gpir_env:gpir/Highway-v0", config=THROUGH_THE_PLANNER), model, episodes)


if __name__ == "__main__":
    main()
