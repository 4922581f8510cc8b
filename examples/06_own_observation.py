"""Give the agent an observation of your own, here a coarse grid of the cars around it, and train DQN on it.

To learn something, give it more steps: python examples/06_own_observation.py 300000
"""

import sys

import gymnasium as gym
import numpy as np
from stable_baselines3 import DQN

import gpir_env

LANE_EDGES = [-1.5, -0.5, 0.5, 1.5]  # the left lane, the ego's and the right one
DISTANCE_EDGES = [-30, -10, 10, 30, 60, 100]  # ahead of the ego [m]


class Grid(gym.ObservationWrapper):
    """Whether each cell holds a car, and whether that car is slower than the ego."""

    def __init__(self, env):
        super().__init__(env)
        self.observation_space = gym.spaces.Box(0, 1, (2, len(LANE_EDGES) - 1, len(DISTANCE_EDGES) - 1))

    def observation(self, observation):
        ego = self.env.unwrapped.lane_state
        nearby = self.env.unwrapped.nearby  # as perceived, noise and all
        counts = [
            np.histogram2d(cars["lane"] - ego.lane, cars["ahead"], [LANE_EDGES, DISTANCE_EDGES])[0]
            for cars in (nearby, nearby[nearby["speed"] < ego.speed])
        ]
        return np.minimum(counts, 1).astype(np.float32)


if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 256
    # A wrapper that defines only `observation` leaves the batch on its threads.
    envs = gpir_env.make_sb3_vec("gpir/Highway-v0", num_envs=4, wrappers=[Grid])
    model = DQN("MlpPolicy", envs, buffer_size=100_000, train_freq=1, gamma=0.9, n_steps=3, seed=0).learn(
        steps
    )

    env = Grid(gym.make("gpir/Highway-v0"))
    observation, info = env.reset(seed=100)
    print(f"cars:\n{observation[0]}\ncommand: {model.predict(observation, deterministic=True)[0]}")
