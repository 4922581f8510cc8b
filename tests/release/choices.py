"""What a saved policy chooses on fixed observations, which no change to the planner can move."""

import numpy as np

from agents.drivers import load_agent
from gpir_env import DrivingEnv


def choices(model, preset):
    env = DrivingEnv({"layout": {"ego": {"lane": 1}}}, preset=preset)  # no command is masked there
    observation, info = env.reset(seed=0)
    driver = load_agent(str(model))(env, 0)
    observations = np.sin(np.arange(60 * len(observation)) ** 2.0).reshape(60, -1).astype(np.float32)
    return "".join(str(driver(observation, info)) for observation in observations)
