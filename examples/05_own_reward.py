"""Add a reward term of your own, here for keeping right, and train on it with MaskablePPO on the fast batch.

To learn something, give it more steps: python examples/05_own_reward.py 300000
"""

import sys

import gymnasium as gym
from sb3_contrib import MaskablePPO

import gpir_env
from gpir_env import Command


class KeepRight(gym.RewardWrapper):
    """Costs `weight` for each step after which there is a lane to the ego's right."""

    def __init__(self, env, weight=0.05):
        super().__init__(env)
        self.weight = weight

    def reward(self, reward):
        return reward - self.weight * self.unwrapped.action_masks()[Command.RIGHT]


if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 256
    config = {"reward": {"jerk": 0.005}}  # the built-in terms need no code: their weights are settings
    # A wrapper that defines only `reward` leaves the batch on its threads.
    envs = gpir_env.make_sb3_vec("gpir/Highway-v0", num_envs=8, config=config, wrappers=[KeepRight])
    model = MaskablePPO("MlpPolicy", envs, n_steps=32, gamma=0.95, gae_lambda=0.8, seed=0).learn(steps)

    env = KeepRight(gym.make("gpir/Highway-v0", config=config))
    observation, info = env.reset(seed=100)
    for _ in range(3):
        command, _ = model.predict(observation, action_masks=env.unwrapped.action_masks(), deterministic=True)
        observation, reward, terminated, truncated, info = env.step(command)
        print(f"reward {reward:.3f}, of which the env's own: {sum(info['rewards'].values()):.3f}")
