"""Reading one of highway-env's observation configs, which may hold others."""

from collections.abc import Iterator
from typing import Any

OBSERVATION_TYPES = (
    "Kinematics",
    "OccupancyGrid",
    "TimeToCollision",
    "LidarObservation",
    "GrayscaleObservation",
    "ExitObservation",
    "TupleObservation",
    "DictObservation",
)
_SPELLINGS = {name.lower(): name for name in OBSERVATION_TYPES}


def spelled_type(settings: dict[str, Any]) -> str:
    """The config's type in highway-env's letter case. An unknown type stays as it is."""
    typed = str(settings.get("type"))
    return _SPELLINGS.get(typed.lower(), typed)


def observation_parts(
    settings: object, key: str = "observation.highway_env"
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The config and all those inside it, outermost first, each after its dotted key."""
    if not isinstance(settings, dict):
        return
    yield key, settings
    inner = settings.get("observation_configs")
    if isinstance(inner, list | tuple):
        inner = dict(enumerate(inner))
    if isinstance(inner, dict):
        for name, part in inner.items():
            yield from observation_parts(part, f"{key}.observation_configs.{name}")
