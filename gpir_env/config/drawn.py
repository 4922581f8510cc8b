"""Settings that are one number, or a range `[low, high]` from which each episode draws evenly."""

from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from pydantic_core import core_schema

_Number = TypeVar("_Number", int, float)
Span: TypeAlias = float | tuple[float, float]


@dataclass(frozen=True)
class Drawn:
    """Marks such a setting, and gives the bounds of its numbers."""

    ge: float
    le: float
    is_whole: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        number: core_schema.CoreSchema = (
            core_schema.int_schema(ge=int(self.ge), le=int(self.le))
            if self.is_whole
            else core_schema.float_schema(ge=self.ge, le=self.le, allow_inf_nan=False)
        )
        pair = core_schema.no_info_after_validator_function(
            _checked_range, core_schema.tuple_schema([number], variadic_item_index=0)
        )
        return core_schema.tagged_union_schema({"number": number, "range": pair}, _form)


def _form(value: object) -> str:
    return "range" if isinstance(value, list | tuple) else "number"


def _checked_range(pair: tuple[float, ...]) -> tuple[float, ...]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError(f"should be a number or a range [low, high], got {list(pair)!r:.60}")
    return pair


def bounds(setting: _Number | tuple[_Number, _Number]) -> tuple[_Number, _Number]:
    """The least and the most that can be drawn."""
    return setting if isinstance(setting, tuple) else (setting, setting)


def draw(setting: Span, rng: np.random.Generator) -> float:
    """A fixed setting uses up a random number too, so that fixing one leaves the others as they were."""
    low, high = bounds(setting)
    return low + (high - low) * rng.random()
