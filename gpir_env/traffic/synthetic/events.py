"""The timed events of a layout."""

import math

from gpir_env.config.traffic import Appearance, Brake, Event, LayoutConfig
from gpir_env.traffic.synthetic.fleet import Fleet, order_braking, order_lane


class Timeline:
    """Carries out each event at its time, as written: nothing checks that it is fair on the ego."""

    def __init__(self, layout: LayoutConfig) -> None:
        self._rows = {car.name: row for row, car in enumerate(layout.cars, start=1)}
        self._pending = sorted(layout.events, key=lambda event: event.time)

    @property
    def due(self) -> float:
        return self._pending[0].time if self._pending else math.inf

    def act(self, fleet: Fleet, now: float) -> None:
        while self.due <= now:
            self._carry_out(self._pending.pop(0), fleet, now)

    def _carry_out(self, event: Event, fleet: Fleet, now: float) -> None:
        if isinstance(event, Brake):
            car = fleet.cars[self._rows[event.car]]
            order_braking(car, event.to_speed, event.deceleration, now + (event.duration or math.inf))
            return
        lane = int(fleet.ego["lane"]) if event.lane is None else event.lane
        if isinstance(event, Appearance):
            s, d = fleet.ego["s"] + event.ahead, fleet.road.lanes[lane].offset + event.offset
            fleet.add_obstacle(s, d, event.length, event.width, math.radians(event.angle))
        else:
            order_lane(fleet.cars[self._rows[event.car]], lane, now)
