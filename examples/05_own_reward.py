"""Add a reward term of your own, here for keeping right, and train on it with MaskablePPO.

To learn something, give it more steps: python examples/05_own_reward.py 300000
"""

import sys

import gymnasium as gym
from sb3_contrib import MaskablePPO

from gpir_env import Command


class KeepRight(gym.Wrapper):
    """Costs `weight` for each step after which there is a lane to the ego's right."""

    def __init__(self, env, weight=0.05):
        super().__init__(env)
        self.weight = weight

    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        term = -self.weight if info["action_mask"][Command.RIGHT] else 0.0
        info["rewards"]["keep_right"] = term  # so that the terms still add up to the reward
        return observation, reward + term, terminated, truncated, info


if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 256
    # The built-in terms need no code: their weights are settings.
    env = KeepRight(gym.make("gpir/Highway-v0", config={"reward": {"jerk": 0.005}}))
    model = MaskablePPO("MlpPolicy", env, n_steps=256, gamma=0.95, gae_lambda=0.8, seed=0).learn(steps)

    observation, info = env.reset(seed=100)
    for _ in range(3):
        command, _ = model.predict(observation, action_masks=env.unwrapped.action_masks(), deterministic=True)
        observation, reward, terminated, truncated, info = env.step(command)
        print(f"reward {reward:.3f}:", ", ".join(f"{k} {v:.3f}" for k, v in info["rewards"].items()))
