"""Pictures of ticks. Nothing here is imported until a frame is asked for."""

from gpir_env.rendering.viewer import Viewer

__all__ = ["Viewer"]
