"""The `sumo` section of a scenario."""

from typing import Any, Literal

from pydantic import Field, field_validator

from planner.core.settings import Settings


class SumoConfig(Settings):
    """The network on which the `sumo` engine drives, and the ego's route through it."""

    file: str | None = None
    """Path of a `.sumocfg`, a `.net.xml` or an `.xodr` file."""
    network: Literal["motorway", "lane-drop"] = "motorway"
    """The network that is generated if there is no file."""
    first_edge: str | None = Field(default=None, min_length=1, max_length=200)
    """Id of the edge on which the ego starts. By default the seed draws it."""
    last_edge: str | None = Field(default=None, min_length=1, max_length=200)
    """Id of the edge whose end is the goal. By default the seed draws it."""
    route_length: float = Field(default=800.0, ge=50, le=20_000)
    """Of a route that is drawn. It is shorter where the network ends [m]."""
    warm_up: float | None = Field(default=None, ge=0, le=3600)
    """Time for which the traffic runs before the ego joins. By default 60 for a file's own traffic, which starts on
    empty roads, and otherwise 10 [s]."""

    @field_validator("first_edge", "last_edge", mode="before")
    @classmethod
    def _is_no_number(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            raise ValueError("put the id in quotes: as numbers, the edges -0 and 0 would be one")
        return given
