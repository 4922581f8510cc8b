"""The lattice planner as Python sees it."""

from planner.attempt import st_graph_of
from planner.config import PlannerConfig
from planner.core.records import copied
from planner.datatypes.cause import cause_of, rejected_of
from planner.datatypes.forecast import Forecast
from planner.datatypes.negotiation import gap_of
from planner.datatypes.plan import Plan, Predictor
from planner.datatypes.scene import Ego, Scene
from planner.datatypes.scene_data import SceneData
from planner.datatypes.stopwatch import Stage
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Road
from planner.lattice.preferences import Preferences
from planner.lattice.search import plan_lattice
from planner.lattice.shifts import Shift
from planner.planner import Planner

_TUNED = Preferences()


class LatticePlanner(Planner):
    """Werling's sampling in place of GPIR's optimisation. It takes the same scenes, settings and predictors."""

    def __init__(
        self,
        config: PlannerConfig | None = None,
        predictor: Predictor | None = None,
        preferences: Preferences = _TUNED,
    ) -> None:
        super().__init__(config, predictor)
        self._tuning.time_headway = preferences.time_headway
        self._tuning.standstill_gap = preferences.standstill_gap
        self._preferences = preferences
        self._last = Shift()

    def warm_up(self) -> None:
        """Compile or load the kernels now, so that no later cycle has to."""
        LatticePlanner(self.config).plan(Scene(Road(ReferenceLine([(0, 0), (1, 0)])), Ego(0.0, 0.0)))

    def _run_cycle(self, data: SceneData, road: Road) -> Plan:
        search = plan_lattice(
            self._memory, self._last, data, self._tuning, self._workspace, self._preferences
        )
        context = search.context
        seconds = context.watch.seconds.array
        return Plan(
            trajectory=copied(search.trajectory.array),
            lane=search.lane,
            status=search.status,
            reason=search.reason,
            forecast=Forecast(copied(context.tracks.array), copied(context.poses.array)),
            timings={stage.value: float(seconds[stage.position]) for stage in (Stage.PREDICTION, Stage.PATH)},
            gap=gap_of(search.negotiation),
            cause=cause_of(search.cause),
            rejected=rejected_of(context.rejections),
            st_graph=None if search.graph is None else st_graph_of(search.graph, context),
        )
