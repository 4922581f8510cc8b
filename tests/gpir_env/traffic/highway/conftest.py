import gymnasium as gym
import pytest
from highway_env.vehicle.behavior import IDMVehicle


@pytest.fixture
def stock_env(monkeypatch):
    """Makes stock environments, and undoes what the intersection does to `IDMVehicle`."""
    for constant in ("DISTANCE_WANTED", "COMFORT_ACC_MAX", "COMFORT_ACC_MIN"):
        monkeypatch.setattr(IDMVehicle, constant, getattr(IDMVehicle, constant))
    return lambda name, **config: gym.make(name, config=config).unwrapped


@pytest.fixture
def register():
    """Registers a task's class for one test, and returns its id."""

    def add(kind):
        gym.register("own-task-v0", kind)
        return "own-task-v0"

    yield add
    gym.registry.pop("own-task-v0", None)
