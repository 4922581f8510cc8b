"""What the engines share that play a script on a map."""

from typing import TYPE_CHECKING

from gpir_env.traffic.mirror.read_only import overwrite
from gpir_env.traffic.protocol import StatusInKernels, TrafficStatus
from gpir_env.traffic.recorded.atlas import CourseFitter
from gpir_env.traffic.recorded.navigator import Demands, demands_of
from gpir_env.traffic.recorded.ticks import advance_playback, begin_playback
from gpir_env.traffic.recorded.world import RecordedWorld
from gpir_env.vehicles.bodies import Control
from planner.core.arena import make_arena, release
from planner.core.records import Rows, Table, copied
from planner.datatypes.rules import Arrival, StopLine
from planner.geometry.road import Road

if TYPE_CHECKING:
    import highway_env.road.road

    from gpir_env.traffic.mirror.road import Mirror


class Player(StatusInKernels):
    """Most of a `Traffic` whose map has lights, and whose road changes. `cars` holds the present alone."""

    recorded_world: RecordedWorld
    obstacles: Table
    _courses: CourseFitter
    _advice: str
    """For a user who tries to change highway-env's objects."""

    def __init__(self) -> None:
        self._arena = make_arena()
        self._mirror: tuple[Road, Mirror] | None = None

    def _start(self) -> None:
        self._mirror = None
        release(self._arena)
        begin_playback(self.recorded_world, self._arena)

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        release(self._arena)
        report = advance_playback(self.recorded_world, Rows(controls, Control), int(target_lane), self._arena)
        return copied(report.ticks.array).reshape(-1, report.cars_per_tick)

    @property
    def kernel_world(self) -> RecordedWorld:
        return self.recorded_world

    @property
    def status(self) -> TrafficStatus:
        return self.recorded_world.ride.status

    @property
    def speed_limit(self) -> float:
        return self.status.speed_limit

    @property
    def red_lights(self) -> int:
        return self.status.red_lights

    @property
    def is_held(self) -> bool:
        return self.status.is_held

    @property
    def road(self) -> Road:
        return self._courses.corridor(self.recorded_world.ride.course).road

    @property
    def last_road(self) -> Road:
        return self._courses.corridor(self.recorded_world.ride.last_course).road

    @property
    def cars(self) -> Table:
        world = self.recorded_world
        return copied(world.cars.array[: world.ride.cars])

    @property
    def stop_lines(self) -> tuple[StopLine, ...]:
        return tuple(StopLine(row.s, row.light, row.lane) for row in self._demands().stop_lines)

    @property
    def arrival(self) -> Arrival | None:
        rows = self._demands().arrivals.array
        return Arrival(*rows[0].item()) if len(rows) else None

    def _demands(self) -> Demands:
        release(self._arena)
        return demands_of(self.recorded_world, self._arena)

    def metrics(self) -> dict[str, int | bool]:
        return {"red_lights": self.red_lights}

    def highway_road(self) -> "highway_env.road.road.Road":
        from gpir_env.traffic.mirror.lanes import MirroredNetwork
        from gpir_env.traffic.mirror.road import Mirror

        if self._mirror is None or self._mirror[0] is not self.road:
            self._mirror = self.road, Mirror(MirroredNetwork(self.road), self._advice)
        _, mirror = self._mirror
        mirror.show_bodies(self.cars, self.obstacles)
        overwrite(mirror.road.vehicles[0], crashed=self.crashed)
        return mirror.road
