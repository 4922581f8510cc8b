"""`gpir train`: recipes, the training loop on stable-baselines3, and the folder that a run leaves."""
