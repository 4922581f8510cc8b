"""From commands to a target lane and a target speed."""

from collections import Counter
from enum import IntEnum
from typing import NamedTuple

from gpir_env.config.sections import ActionsConfig
from planner.datatypes.plan import Plan
from planner.datatypes.status import Reason, Status
from planner.geometry.lanes import nearest_lane
from planner.geometry.road import Road

_SETTLED = 0.3  # a change is done this near the middle of a lane, however narrow [m]
LANE_CHANGE_OUTCOMES = ("asked", "done", "refused", "aborted", "cancelled")


class Command(IntEnum):
    """An action. Left and right are the driver's."""

    LEFT = 0
    KEEP = 1
    RIGHT = 2
    FASTER = 3
    SLOWER = 4


class LaneState(NamedTuple):
    """Where the ego is on the road, and where it is going. Lane 0 is leftmost."""

    lane: int
    """The lane that its centre is in."""
    target_lane: int
    changing: bool
    """Whether a commanded lane change is under way."""
    s: float
    """Distance along the road's reference line [m]."""
    d: float
    """Distance to the left of that line [m]."""
    speed: float
    target_speed: float


def place_on(road: Road, x: float, y: float) -> tuple[float, float, int]:
    """s, d and the lane of a point."""
    s, d = road.reference.to_frenet(x, y)
    return s, d, nearest_lane(road.lane_table, s, d)


class Behaviour:
    """Keeps the targets of one episode. Lane commands count from the lane that the ego's centre is in."""

    def __init__(self, config: ActionsConfig, road: Road, x: float, y: float, speed: float) -> None:
        self._config = config
        self.road = road
        self.s, self.d, self.lane = place_on(road, x, y)
        self.target_lane = self.lane
        self.changing = False
        self._accepted = False
        self.refusal: Reason | None = None
        """Why a change has been refused or aborted since the last command, if one has."""
        self.lane_changes: Counter[str] = Counter()
        self.speed_index = self._nearest_speed(speed)

    @property
    def turned_down(self) -> int:
        """Lane changes that were refused or aborted."""
        return self.lane_changes["refused"] + self.lane_changes["aborted"]

    def target_speed(self, speed_limit: float) -> float:
        config = self._config
        wanted = config.target_speeds[self.speed_index] if config.speed_commands else config.cruise_speed
        return float(speed_limit if wanted is None else min(wanted, speed_limit))

    def masks(self) -> list[bool]:
        """Which commands have a lane or a speed to go to."""
        masks = [self._exists(self._lane_towards(-1)), True, self._exists(self._lane_towards(1))]
        if self._config.speed_commands:
            masks += [self.speed_index < len(self._config.target_speeds) - 1, self.speed_index > 0]
        return masks

    def command(self, command: Command, speed: float) -> None:
        self.refusal = None
        if command is Command.FASTER:
            top = len(self._config.target_speeds) - 1
            self.speed_index = max(self.speed_index, min(self._nearest_speed(speed) + 1, top))
        elif command is Command.SLOWER:
            self.speed_index = min(self.speed_index, max(self._nearest_speed(speed) - 1, 0))
        elif command is not Command.KEEP:
            self._ask_for(self._lane_towards(command - Command.KEEP))

    def accept(self, plan: Plan) -> None:
        """Where the planner fell back on another lane, that lane becomes the target."""
        if plan.status is not Status.OK and plan.lane != self.target_lane:
            if self.changing:
                self.refusal = plan.reason
            self._end_change("aborted" if self._accepted else "refused")
            self.target_lane = plan.lane
        self._accepted = True

    def move_to(self, s: float, d: float, lane: int, width: float) -> None:
        """Note where the ego, `width` wide, has got to. A change is done once it is wholly in its lane."""
        self.s, self.d, self.lane = s, d, lane
        if self.changing:
            target = self.road.lanes[self.target_lane]
            if abs(d - target.offset) <= max(_SETTLED, (target.width - width) / 2):
                self._end_change("done")

    def switch_road(self, road: Road, x: float, y: float) -> None:
        """Carry the target over to a road whose lanes may be numbered differently."""
        offset = self.road.lanes[self.target_lane].offset
        target_x, target_y, _ = self.road.reference.to_cartesian(self.s, offset)
        self.road = road
        self.s, self.d, self.lane = place_on(road, x, y)
        _, _, self.target_lane = place_on(road, target_x, target_y)

    def _lane_towards(self, side: int) -> int:
        turning_back = (self.target_lane - self.lane) * side < 0
        return self.lane if turning_back else self.lane + side

    def _exists(self, lane: int) -> bool:
        lanes = self.road.lanes
        return 0 <= lane < len(lanes) and lanes[lane].start <= self.s <= lanes[lane].end

    def _ask_for(self, lane: int) -> None:
        if lane == self.target_lane:
            return
        if not self._exists(lane):
            self.lane_changes.update(("asked", "refused"))
            self.refusal = Reason.NO_LANE
            return
        if self.changing and lane == self.lane:
            self._end_change("cancelled")
        else:
            self._end_change("done")  # if one is under way, it has crossed its line
            self.lane_changes["asked"] += 1
            self.changing, self._accepted = True, False
        self.target_lane = lane

    def _end_change(self, outcome: str) -> None:
        self.lane_changes[outcome] += self.changing
        self.changing = False

    def _nearest_speed(self, speed: float) -> int:
        errors = [abs(target - speed) for target in self._config.target_speeds]
        return errors.index(min(errors))
