"""Settings of the traffic, of the obstacles that keep appearing, and of what is placed by hand."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from gpir_env.config.drawn import Drawn, Span, bounds
from gpir_env.config.fleet import MAX_LENGTH, CooperationConfig, FleetConfig
from gpir_env.config.limits import (
    CAR_LENGTH,
    CAR_WIDTH,
    LATERAL_ACCELERATION,
    LATERAL_SPEED,
    MAX_LANES,
    MAX_SPEED,
    MAX_STATION,
)
from gpir_env.config.migrations import without_lane_swaps
from planner.core.errors import InputError
from planner.core.settings import Settings

MAX_VEHICLES = 20_000
_MAX_STOCK_VEHICLES = 500  # highway-env's time grows with their square
MAX_DENSITY = 80.0
"""Drivers stand 10 m apart, centre to centre, so denser traffic could hardly move [cars/km/lane]."""
_MAX_PLACED = 500
_SLOW_DRIVERS = 0.02


class TrafficConfig(Settings):
    """The other cars."""

    engine: Literal["compiled", "stock", "recorded", "sumo"] = "compiled"
    """What steps the cars: highway-env's models on arrays, highway-env itself, a recording, or SUMO."""
    model: Literal["highway-env", "negotiating"] = "highway-env"
    """The drivers: highway-env's, or a mixed fleet that signals, answers indicators and merges. The second
    needs the compiled engine."""
    vehicles: int = Field(default=50, ge=0, le=MAX_VEHICLES)
    """Number of other cars, not counting those placed by hand. The stock engine takes at most 500."""
    density: Annotated[Span, Drawn(ge=0.5, le=math.inf)] = 8.0
    """Cars per km per lane, at most 80. With `vehicles` it sets how much road around the ego has traffic."""
    aggression: float = Field(default=0.3, ge=0, le=1)
    """From 0, calm, to 1: short headways, pushy lane changes and tight cut-ins. At 0.3 the mean driver is
    highway-env's."""
    slow_share: float = Field(default=0.5, ge=0, le=1)
    """Share of drivers who are slow and keep their lane."""
    cut_ins: float = Field(default=0.0, ge=0, le=60)
    """Deliberate cut-ins just ahead of the ego, on top of ordinary lane changes [1/min]."""
    hard_brakes: float = Field(default=0.0, ge=0, le=60)
    """Times that the car ahead of the ego brakes at 4 to 6 m/s² [1/min]."""
    waves: float = Field(default=0.0, ge=0, le=10)
    """Stop-and-go waves that start ahead of the ego, across all lanes [1/min]."""
    vehicle_class: str | None = Field(default=None, max_length=200)
    """A subclass of highway-env's `IDMVehicle` for the other cars, as `module:Class`; stock engine only."""
    incidents: float = Field(default=0.0, ge=0, le=10)
    """Times that a car in any lane ahead stops for 5 to 12 s [1/min]."""
    overtakers: float = Field(default=0.8, ge=0, le=1)
    """Share of negotiating drivers who change to a faster lane. The rest change only if they must."""
    slow_drivers: float = Field(default=_SLOW_DRIVERS, ge=0, le=0.3)
    """Share of negotiating drivers who keep to 60 to 85% of the speed that the density allows."""
    cooperation: CooperationConfig = CooperationConfig()
    fleet: FleetConfig = FleetConfig()

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, given: Any) -> Any:
        return without_lane_swaps(given, _SLOW_DRIVERS)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (densest := bounds(self.density)[1]) > MAX_DENSITY:
            raise InputError(
                f"traffic.density: {densest:g} cars per km per lane cannot fit; the most is {MAX_DENSITY:g}"
            )
        if self.engine == "stock" and self.vehicles > _MAX_STOCK_VEHICLES:
            raise InputError(
                f"traffic.vehicles: the stock engine takes at most {_MAX_STOCK_VEHICLES}, got "
                f"{self.vehicles}: use traffic.engine: compiled"
            )
        if self.vehicle_class is not None and self.engine != "stock":
            raise InputError("traffic.vehicle_class needs traffic.engine: stock")
        return self


class ObstaclesConfig(Settings):
    """Stopped cars and debris that keep appearing ahead of the ego."""

    per_km: float = Field(default=0.0, ge=0, le=12)
    """Obstacles per km of road, each in a random lane [1/km]."""
    in_ego_lane_every: float | None = Field(default=None, ge=1, le=3600)
    """Time between further obstacles that are put in the ego's own lane, far enough ahead to stop for [s]."""
    debris_share: float = Field(default=0.5, ge=0, le=1)
    """Share that is debris and blocks part of a lane. The rest are stopped cars."""


class PlacedEgo(Settings):
    """Where the ego starts."""

    lane: int | None = Field(default=None, ge=0, lt=MAX_LANES)
    """Its lane; random by default."""
    s: float = Field(default=0.0, ge=-MAX_STATION, le=MAX_STATION)
    """Station along the road [m]."""
    speed: float | None = Field(default=None, ge=0, le=MAX_SPEED)
    """By default, that of the traffic around it [m/s]."""
    length: float = Field(default=CAR_LENGTH, ge=3, le=6)
    """Length of its body [m]."""
    width: float = Field(default=CAR_WIDTH, ge=1.5, le=2.2)
    """Width of its body [m]."""


class PlacedCar(Settings):
    """A car placed by hand. It never re-enters."""

    name: str | None = Field(default=None, max_length=100)
    """What events call it."""
    lane: int = Field(ge=0, lt=MAX_LANES)
    """Its lane."""
    s: float = Field(ge=-MAX_STATION, le=MAX_STATION)
    """Station of its centre [m]."""
    speed: float = Field(ge=0, le=MAX_SPEED)
    """Speed at the start [m/s]."""
    target_speed: float | None = Field(default=None, ge=0, le=MAX_SPEED)
    """The speed that its driver wants; by default, `speed`. It may be above the limit [m/s]."""
    changes_lanes: bool = False
    """Whether it overtakes and drives round obstacles of its own accord."""
    length: float = Field(default=CAR_LENGTH, ge=2, le=MAX_LENGTH)
    """Length of its body [m]."""
    width: float = Field(default=CAR_WIDTH, ge=0.5, le=2.5)
    """Width of its body [m]."""
    offset: float = Field(default=0.0, ge=-4, le=4)
    """From the lane's middle to its centre, positive to the left. It keeps it until a `cut_in` [m]."""
    reacts: bool = True
    """If false, it minds no car, bend or lane end, and stops dead when it hits something."""

    @model_validator(mode="after")
    def _only_a_driver_overtakes(self) -> Self:
        if self.changes_lanes and not self.reacts:
            raise InputError("changes_lanes needs reacts: true; order a lane change with a cut_in event")
        return self


class _Shape(Settings):
    lane: int = Field(ge=0, lt=MAX_LANES)
    """The lane that `offset` is measured from."""
    offset: float = Field(default=0.0, ge=-20, le=20)
    """From the lane's middle to its centre, positive to the left [m]."""
    angle: float = Field(default=0.0, ge=-180, le=180)
    """Its heading against the road's, positive to the left [degrees]."""
    length: float = Field(default=CAR_LENGTH, ge=0.1, le=100)
    """Length of its body [m]."""
    width: float = Field(default=CAR_WIDTH, ge=0.1, le=100)
    """Width of its body [m]."""


class PlacedObstacle(_Shape):
    """A rectangle that never moves; by default, a stopped car."""

    s: float = Field(ge=-MAX_STATION, le=MAX_STATION)
    """Station of its centre [m]."""


class _Order(Settings):
    time: float = Field(default=0.0, ge=0, le=1e6)
    """When it happens or, with a `distance`, from when it can [s]."""
    distance: float | None = Field(default=None, ge=-1000, le=10_000)
    """It waits until the gap from the ego's front to the car's rear has shrunk to this or, for a car that comes
    from behind, grown to it [m]."""
    car: str | Annotated[int, Field(ge=1, le=10**9)]
    """A placed car's name, or any car's id. An id that is not on the road then is passed over."""

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if self.distance is None and "time" not in self.model_fields_set:
            raise InputError("it needs a time or a distance")
        return self


class Brake(_Order):
    """A car brakes."""

    type: Literal["brake"]
    """The kind of event."""
    deceleration: float = Field(default=6.0, ge=0.1, le=10)
    """How hard it brakes [m/s²]."""
    jerk: float | None = Field(default=None, ge=0.1, le=1000)
    """The rate at which the braking builds up; by default, at once [m/s³]."""
    to_speed: float = Field(default=0.0, ge=0, le=MAX_SPEED)
    """The speed that it brakes to [m/s]."""
    duration: float | None = Field(default=None, gt=0, le=1e6)
    """Time until it drives on; by default it never does [s]."""


class CutIn(_Order):
    """A car changes lane without looking behind."""

    type: Literal["cut_in"]
    """The kind of event."""
    lane: int | None = Field(default=None, ge=0, lt=MAX_LANES)
    """The lane that it moves to; by default, the ego's."""
    lateral_speed: float | None = Field(default=LATERAL_SPEED, ge=0.01, le=10)
    """With null it steers as its driver does: highway-env's swerve at up to 7 m/s [m/s]."""
    lateral_acceleration: float | None = Field(default=LATERAL_ACCELERATION, ge=0.1, le=100)
    """At which it gains and sheds that speed; with null, at once [m/s²]."""
    eases_out: bool = True
    """If false, it keeps its lateral speed right up to the middle of the lane."""

    @model_serializer(mode="wrap")
    def _with_lateral_speed(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Even the default is written, as a failure file without one is taken for an earlier release's."""
        return dump(self) | {"lateral_speed": self.lateral_speed}


class Block(_Order):
    """A negotiating driver closes the gap that an indicator asks for, whatever its attitude."""

    type: Literal["block"]
    """The kind of event."""
    duration: float | None = Field(default=None, gt=0, le=1e6)
    """Time until it has its own attitude again; by default it never does [s]."""


class Appearance(_Shape):
    """An obstacle appears ahead of the ego."""

    type: Literal["obstacle"]
    """The kind of event."""
    time: float = Field(ge=0, le=1e6)
    """When it happens [s]."""
    lane: int | None = Field(default=None, ge=0, lt=MAX_LANES)  # type: ignore[assignment]
    """The lane that `offset` is measured from; by default, the ego's."""
    ahead: float = Field(ge=0, le=10_000)
    """From the ego's centre to its centre, along the road [m]."""


Event = Annotated[Brake | CutIn | Block | Appearance, Field(discriminator="type")]


class LayoutConfig(Settings):
    """What is placed by hand. Random traffic makes room for it."""

    ego: PlacedEgo = PlacedEgo()
    cars: tuple[PlacedCar, ...] = Field(default=(), max_length=_MAX_PLACED)
    """Cars; their ids count from 1 in this order."""
    obstacles: tuple[PlacedObstacle, ...] = Field(default=(), max_length=_MAX_PLACED)
    """Obstacles that are there from the start."""
    obstacle_spread: float = Field(default=0.0, ge=0, le=50)
    """Each episode moves each of them along the road by up to this much, either way [m]."""
    events: tuple[Event, ...] = Field(default=(), max_length=_MAX_PLACED)
    """Events, each with a `type`: `brake`, `cut_in`, `block` or `obstacle`."""

    @model_validator(mode="after")
    def _events_name_one_car(self) -> Self:
        names = [car.name for car in self.cars if car.name is not None]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise InputError(f"layout.cars: more than one car is named {min(repeated)!r}")
        for index, event in enumerate(self.events):
            if isinstance(event, _Order) and isinstance(event.car, str) and event.car not in names:
                raise InputError(f"layout.events[{index}]: no car in layout.cars is named {event.car!r}")
        return self

    def check_lanes(self, lanes: int) -> None:
        """Refuse anything placed in a lane that the road lacks."""
        for key, placed in self._entries():
            if (lane := getattr(placed, "lane", None)) is not None and lane >= lanes:
                raise InputError(f"layout.{key}.lane: there is no lane {lane}; road.lanes is {lanes}")

    def _entries(self) -> Iterator[tuple[str, Settings]]:
        yield "ego", self.ego
        for section in ("cars", "obstacles", "events"):
            for index, placed in enumerate(getattr(self, section)):
                yield f"{section}[{index}]", placed
