"""What the environment needs of a traffic engine.

Everything here is in the planner's frame: y to the left, angles counter-clockwise. An engine mirrors
highway-env's frame inside itself.
"""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpir_env.vehicles.bodies import Control
from planner.core.records import Record, Rows, Struct, Table
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Arrival, StopLine
from planner.geometry.road import Road

if TYPE_CHECKING:
    import highway_env.road.road

CONTROL = Control.dtype


class Engine(Protocol):
    """What only some engines have. Each inherits these defaults, and overrides those that it has."""

    is_compiled: bool = False
    """Whether kernels move it. Then its whole state is its `kernel_world`."""
    starts_in_kernels: bool = False
    """Whether `prepare` only seeds it, and `reset_compiled` places its cars."""
    top_speed: float | None = None
    """That the ego cannot pass, if that is known [m/s]."""
    sha256: str = ""
    """Of the file that it plays."""

    @property
    def kernel_world(self) -> Struct | None:
        """The state that kernels read: a `Scenario`, a `TaskWorld` or a `RecordedWorld`."""
        return None

    @property
    def capacity(self) -> tuple[int, int]:
        """The most other cars, and the most obstacles. An engine that is not compiled may exceed them."""
        return 0, 0

    @property
    def last_road(self: Any) -> Road:
        """The one on which the last cycle was planned."""
        return self.road

    @property
    def indicators(self) -> NDArray[np.int64]:
        """For each of `cars`: −1 left, 0 off, 1 right. Empty where the drivers do not signal."""
        return np.zeros(0, np.int64)

    @property
    def stop_lines(self) -> tuple[StopLine, ...]:
        """On `road`, with what their lights show now."""
        return ()

    @property
    def arrival(self) -> Arrival | None:
        """Where and when the ego is due."""
        return None

    def prepare(self: Any, rng: np.random.Generator) -> None:
        """Python's part of a reset."""
        self.reset(rng)

    def update_road(self) -> None:
        """Make `road` that of the `kernel_world`, which has just been drawn or restored."""
        return

    def metrics(self) -> dict[str, int | bool]:
        """The engine's own metrics of the episode so far."""
        return {}

    def close(self) -> None:
        """Release what it holds outside this process."""
        return


class Traffic(Engine, Protocol):
    """A road with the ego and everything around it. It survives `deepcopy` and pickle mid-episode."""

    @property
    def road(self) -> Road:
        """The lanes along the ego's way. A recording swaps it after a lane change."""

    @property
    def speed_limit(self) -> float:
        """The limit where the ego is [m/s]."""

    @property
    def exhausted(self) -> bool:
        """Whether the recording or the road has run out, which truncates the episode."""

    @property
    def overhang(self) -> float | None:
        """How far the ego left the real lanes in the last `advance` [m], where `road` is only fitted to them."""

    @property
    def has_goal(self) -> bool:
        """Whether success means arriving. Otherwise it means lasting until the end."""

    @property
    def arrived(self) -> bool:
        """Whether the ego has reached its goal."""

    @property
    def failed(self) -> bool:
        """Whether the ego has failed by a task's own rule, which terminates the episode."""

    @property
    def route_lane(self) -> int | None:
        """The lane of `road` that leads to the goal, where that matters."""

    @property
    def cars(self) -> Table:
        """BODY array of the present tick. Row 0 is the ego, with id 0; a car that re-enters has a new id."""

    @property
    def obstacles(self) -> Table:
        """BODY array of what never moves. Ids differ from the cars'."""

    @property
    def crashed(self) -> bool:
        """Whether the ego has hit something, or been hit."""

    @property
    def wrecks(self) -> int:
        """Other cars that have crashed among themselves in this episode."""

    def reset(self, rng: np.random.Generator) -> None:
        """Start an episode, drawing all of its randomness from `rng`."""

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        """Run one tick for each CONTROL, stopping early if the ego crashes or arrives.

        Other drivers see `target_lane` as the ego's indicator. Returns `cars` after each tick that ran, in a
        new array of shape (ticks, cars). Cars come and go only before the first tick or after the last;
        `obstacles` is left as it was during them.
        """

    def highway_road(self) -> "highway_env.road.road.Road":
        """highway-env's objects, brought up to date. The ego is the first vehicle."""


class TrafficStatus(Record):
    """An engine's attributes of the same names, for kernels. With no overhang, it is NaN.

    An engine need not have `goal_s`, `forced_braking`, `red_lights` or `is_held`.
    """

    speed_limit: float
    overhang: float
    goal_s: float
    """The station by which the ego must be in `route_lane`; infinite if there is none."""
    forced_braking: float
    """The hardest braking in the last cycle of any driver who was reacting to the ego [m/s²]."""
    route_lane: int
    red_lights: int
    has_route: bool
    has_goal: bool
    crashed: bool
    arrived: bool
    exhausted: bool
    failed: bool
    is_held: bool
    """Whether a light or the goal's time gives the ego a reason to stand."""


class StatusInKernels(Engine):
    """Gives an engine those attributes of a `Traffic` that its kernels keep in a status."""

    @property
    @abstractmethod
    def status(self) -> TrafficStatus: ...

    @property
    def crashed(self) -> bool:
        return self.status.crashed

    @property
    def has_goal(self) -> bool:
        return self.status.has_goal

    @property
    def arrived(self) -> bool:
        return self.status.arrived

    @property
    def failed(self) -> bool:
        return self.status.failed

    @property
    def exhausted(self) -> bool:
        return self.status.exhausted

    @property
    def overhang(self) -> float | None:
        return self.status.overhang

    @property
    def route_lane(self) -> int | None:
        return self.status.route_lane if self.status.has_route else None


class TrafficReport(Struct):
    """What an engine says after a reset or a cycle."""

    status: TrafficStatus
    ticks: Rows[Body]
    """The cars after each tick that ran, `cars_per_tick` at a time."""
    cars_per_tick: int
    cars: Rows[Body]
    indicators: Rows[int]
    """For each of `cars`: −1 left, 0 off, 1 right. Empty where the drivers do not signal."""
    obstacles: Rows[Body]


def report_on(traffic: Traffic, ticks: Table) -> TrafficReport:
    """The report of an engine that has just returned `ticks`."""
    status = TrafficStatus(
        speed_limit=traffic.speed_limit,
        overhang=math.nan if traffic.overhang is None else traffic.overhang,
        goal_s=getattr(traffic, "goal_s", math.inf),
        forced_braking=getattr(traffic, "forced_braking", 0.0),
        route_lane=traffic.route_lane or 0,
        red_lights=getattr(traffic, "red_lights", 0),
        has_route=traffic.route_lane is not None,
        has_goal=bool(traffic.has_goal),
        crashed=bool(traffic.crashed),
        arrived=bool(traffic.arrived),
        exhausted=bool(traffic.exhausted),
        failed=traffic.failed,
        is_held=getattr(traffic, "is_held", False),
    )
    return TrafficReport(
        status=status,
        ticks=Rows(np.ascontiguousarray(ticks).reshape(-1), Body),
        cars_per_tick=ticks.shape[1],
        cars=Rows(np.ascontiguousarray(traffic.cars), Body),
        indicators=Rows(np.array(traffic.indicators, np.int64), int),
        obstacles=Rows(np.ascontiguousarray(traffic.obstacles), Body),
    )
