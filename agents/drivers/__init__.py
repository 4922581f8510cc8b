"""Drivers, which choose the commands, and the one loader that finds them by name."""

from agents.drivers.loader import load_agent
from agents.drivers.protocol import Agent, Driver

__all__ = ["Agent", "Driver", "load_agent"]
