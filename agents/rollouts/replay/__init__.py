"""The replay page: one episode, cycle by cycle, in one HTML file that needs no network."""

from agents.rollouts.replay.page import ReplayPage

__all__ = ["ReplayPage"]
