"""The courses along a map's lanes, each fitted when an ego first needs it."""

import math
from abc import ABC, abstractmethod

from gpir_env.traffic.recorded.world import (
    Appointment,
    Atlas,
    Course,
    Fit,
    FitRequest,
    Place,
    SignalPlace,
    Stretch,
)
from planner.core.errors import InputError
from planner.core.records import Callback, Rows, detached, references, rows_of, zeros
from planner.datatypes.bodies import Body
from planner.map.corridor import Corridor
from planner.map.graph import LaneMap
from planner.map.route import Router


class CourseFitter(ABC):
    """The courses to one goal. Each depends only on its lane, so episodes and threads share them."""

    def __init__(self, lane_map: LaneMap, router: Router, first: int, ego: Body) -> None:
        """`ego` is at its start, on the lane `first`."""
        self.map = lane_map
        self.router = router
        self._ego = ego
        count = len(lane_map.lanes)
        corridor, course = self._fit(first, ego)
        self._fitted = {count: (corridor, course)}
        self._courses = references(Course, [course] * (count + 1))
        self._fits = zeros(Fit, count)

    @abstractmethod
    def _fit(self, node: int, ego: Body) -> tuple[Corridor, Course]: ...

    def atlas(self) -> Atlas:
        fit = Callback(self._answer, FitRequest)
        return Atlas(courses=self._courses, fits=self._fits, costs=Rows(self.router.costs, float), fit=fit)

    def corridor(self, index: int) -> Corridor:
        """That of one of the atlas's courses."""
        if index not in self._fitted:
            # The road must not depend on where the ego entered the lane, as later episodes use it too.
            lane = self.map.lanes[index]
            entering = detached(self._ego)
            entering.x, entering.y = lane.middle[1]
            entering.heading = lane.headings[1]
            # If two threads fit it at once, both keep the first.
            _, course = self._fitted.setdefault(index, self._fit(index, entering))
            self._courses[index] = self._courses.referents[index] = course  # type: ignore[index]
            self._fits[index] = Fit.READY
        return self._fitted[index][0]

    def _answer(self, request: FitRequest) -> bool:
        try:
            self.corridor(request.node)
        except InputError:
            self._fits[request.node] = Fit.UNUSABLE
        return True

    def _course_of(
        self,
        corridor: Corridor,
        signals: list[SignalPlace],
        blockages: list[Place],
        appointments: list[Appointment],
    ) -> Course:
        own = corridor.stretches[corridor.own_lane]
        stretches = [Stretch(start=s, node=node, side=self.router.side(node)) for node, s in own.items()]
        return Course(
            road=corridor.road.map,
            own_lane=corridor.own_lane,
            end=math.inf if corridor.road.reference.is_loop else corridor.end,
            stretches=rows_of(Stretch, stretches),
            signals=rows_of(SignalPlace, signals),
            blockages=rows_of(Place, blockages),
            appointments=rows_of(Appointment, appointments),
        )
