"""The vehicles and drivers of negotiating traffic."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from gpir_env.config.drawn import Drawn, Span
from planner.core.errors import InputError
from planner.core.settings import Settings

MAX_LENGTH = 18.0
"""Of any vehicle [m]."""
MAX_BRAKING = 6.0
"""Of any driver. The planner's `others_deceleration` assumes as much by default [m/s²]."""


class CooperationConfig(Settings):
    """How drivers answer an indicator. Nothing shows it, but those who tailgate and speed seldom yield."""

    yields: Annotated[Span, Drawn(ge=0, le=1)] = (0.2, 0.9)
    """Share of drivers who open a gap. We know of no measurement of it, hence the wide range."""
    closes: float = Field(default=0.4, ge=0, le=1)
    """Share of the rest who close it. The others ignore the indicator."""


class VehicleConfig(Settings):
    """One kind of vehicle. Each of them draws from the ranges."""

    share: float = Field(ge=0, le=1)
    """Its weight among the kinds."""
    length: Annotated[Span, Drawn(ge=2, le=MAX_LENGTH)]
    """Length of its body. Those too long for the road's tightest bend stay off it [m]."""
    width: float = Field(ge=0.5, le=2.5)
    """Width of its body [m]."""
    speed: Annotated[Span, Drawn(ge=0.1, le=1.3)]
    """Wanted speed, as a share of the speed limit."""
    headway: Annotated[Span, Drawn(ge=0.4, le=4)]
    """Usual time gap, on top of the gap at a standstill. It is drawn evenly on a log scale [s]."""
    acceleration: float = Field(ge=0.3, le=2.5)
    """Strongest acceleration [m/s²]."""
    braking: float = Field(ge=4, le=MAX_BRAKING)
    """Hardest braking [m/s²]."""


class FleetConfig(Settings):
    """The kinds of vehicle. Trucks keep to the right."""

    car: VehicleConfig = VehicleConfig(
        share=0.74, length=(4, 5), width=1.9, speed=(0.85, 1), headway=(0.4, 2.2), acceleration=2.4, braking=6
    )
    van: VehicleConfig = VehicleConfig(
        share=0.13,
        length=(5.6, 7),
        width=2.1,
        speed=(0.8, 0.95),
        headway=(0.5, 2.3),
        acceleration=1.8,
        braking=5.5,
    )
    truck: VehicleConfig = VehicleConfig(
        share=0.08,
        length=(10, 18),
        width=2.5,
        speed=(0.6, 0.8),
        headway=(0.9, 2.2),
        acceleration=1.2,
        braking=5,
    )
    motorcycle: VehicleConfig = VehicleConfig(
        share=0.05, length=2.2, width=0.8, speed=(0.9, 1.05), headway=(0.4, 1.6), acceleration=2.5, braking=6
    )

    @model_validator(mode="before")
    @classmethod
    def _over_each_kinds_defaults(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {
            kind: cls.model_fields[kind].default.model_dump() | dict(keys)
            if kind in cls.model_fields and isinstance(keys, Mapping)
            else keys
            for kind, keys in given.items()
        }

    @model_validator(mode="after")
    def _has_vehicles(self) -> Self:
        if not any(kind.share for _, kind in self):
            raise InputError("traffic.fleet: every share is 0; for an empty road, set traffic.vehicles: 0")
        return self
