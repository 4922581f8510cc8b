"""The `task` section of a scenario."""

from pydantic import Field, JsonValue

from planner.core.settings import Settings


class TaskConfig(Settings):
    """A highway-env task that supplies the road, the traffic and the goal."""

    id: str = Field(min_length=1, max_length=200)
    """Its Gymnasium id, such as `merge-v0`. `module:id` first imports the module that registers it."""
    config: dict[str, JsonValue] = Field(default_factory=dict)
    """The task's own settings, laid over its defaults."""
    clear_wrecks_after: float | None = Field(default=None, ge=0, le=86_400)
    """Time after which cars that crashed among themselves leave the road. By default they stay [s]."""
