"""Where the time of a planning cycle goes."""

from planner.core.enums import NameEnum
from planner.core.intrinsics import clock
from planner.core.jit import kernel
from planner.core.records import Record, Rows


class Stage(NameEnum):
    PREDICTION = "prediction"
    PATH = "path"
    SPEED = "speed"
    REFINEMENT = "refinement"
    VERIFICATION = "verification"


STAGES = tuple(stage.value for stage in Stage)


class StageSeconds(Rows[float], length=len(STAGES)):
    """Wall-clock time by stage [s]."""


class Stopwatch(Record):
    seconds: StageSeconds
    last_lap: int
    """By the clock [ns]."""
    refinements: int
    """Rounds of refinement so far."""


@kernel
def lap(watch: Stopwatch, stage: Stage) -> None:
    """Book the time since the last lap to a stage."""
    now = clock()
    watch.seconds[stage.position] += 1e-9 * (now - watch.last_lap)
    watch.last_lap = now
