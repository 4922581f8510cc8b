"""The `recording` section of a scenario."""

from pydantic import Field

from planner.core.settings import Settings


class RecordingConfig(Settings):
    """What the `recorded` engine replays."""

    file: str | None = None
    """Path of a CommonRoad XML file, format 2018b or 2020a."""
    sha256: str | None = Field(default=None, max_length=64)
    """If set, a file with another SHA-256 is refused. A dataset stores it."""
    car: int | None = Field(default=None, ge=0)
    """Id of the recorded car whose place the ego takes. By default it starts from the planning problem."""
    goal: bool = False
    """Whether the planning problem's goal decides `route_side`, the pace, success and the end of the episode."""
    reacting: bool = False
    """Whether recorded cars brake for the ego. They keep their paths."""
