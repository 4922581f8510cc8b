"""Whether the ego is stuck: it stands, and has stood for longer than anything on the road explains."""

from gpir_env.metrics.safety import QUEUE_GAP, STANDING, SafetyLog
from planner.core.jit import kernel
from planner.core.records import Record

_HEADWAY_MADE = 1.0  # a car that gets no further than this is standing, even if it creeps [m]
_PATIENCE = 10.0  # [s]
_PATIENCE_IN_A_QUEUE = 30.0  # [s]


class Standstill(Record):
    distance: float
    time: float
    """Where and when it began [m, s]."""
    moving_leader: int
    """The id of the last car that has moved ahead of the ego. Behind any other, the ego is in no queue."""
    is_stuck: bool


@kernel
def watch_standstill(standstill: Standstill, log: SafetyLog, time: float, is_held: bool) -> None:
    """Bring `standstill` up to date. An ego `is_held` by a light, or by its own wish to stand."""
    if log.leader_speed > STANDING:
        standstill.moving_leader = log.leader
    if is_held or log.distance - standstill.distance > _HEADWAY_MADE:
        standstill.distance = log.distance
        standstill.time = time
    is_queueing = log.leader_gap < QUEUE_GAP and log.leader == standstill.moving_leader
    standstill.is_stuck = time - standstill.time >= (_PATIENCE_IN_A_QUEUE if is_queueing else _PATIENCE)
