from tests.agents.conftest import gpir

__all__ = ["gpir"]
