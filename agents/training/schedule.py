"""Settings that change as training goes on."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import Field

from agents.evaluation.suite import Changes
from gpir_env import EnvConfig
from gpir_env.config.drawn import Drawn
from gpir_env.config.validation import normalise
from planner.core.settings import Settings

_DIGITS = 4  # significant, so that a replay's settings are easy to read


class Milestone(Settings):
    """The values that some settings have at one point of the run."""

    steps: int = Field(ge=0, le=10**9)
    set: Changes

    def values(self) -> dict[str, Any]:
        """By dotted key."""
        return dict(_leaves(normalise(EnvConfig, self.set)))


def _leaves(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def settings_at(schedule: Sequence[Milestone], steps: float, config: EnvConfig) -> dict[str, Any]:
    """What a schedule lays over `config` after so many steps, by dotted key.

    A setting applies from its first milestone. A number goes in a straight line to its value at the next, and
    any other value holds until then.
    """
    courses: dict[str, list[tuple[int, Any]]] = {}
    for milestone in schedule:
        for key, value in milestone.values().items():
            courses.setdefault(key, []).append((milestone.steps, value))
    return {
        key: _value_at(course, steps, _is_whole(config, key))
        for key, course in courses.items()
        if course[0][0] <= steps
    }


def _value_at(course: list[tuple[int, Any]], steps: float, is_whole: bool) -> Any:
    for (start, first), (end, second) in itertools.pairwise(course):
        if steps < end:
            if steps == start or not (_is_number(first) and _is_number(second)):
                return first
            value = first + (second - first) * (steps - start) / (end - start)
            return round(value) if is_whole else float(f"{value:.{_DIGITS}g}")
    return course[-1][1]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_whole(config: EnvConfig, key: str) -> bool:
    """Whether a setting takes only whole numbers."""
    *sections, name = key.split(".")
    section: object = config
    for part in sections:
        section = getattr(section, part, None)
    field = getattr(type(section), "model_fields", {}).get(name)
    if field is None:
        return False
    is_drawn_whole = any(isinstance(mark, Drawn) and mark.is_whole for mark in field.metadata)
    return is_drawn_whole or field.annotation in (int, int | None)
