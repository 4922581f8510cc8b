"""Taking over a car that is too near its leader, or too fast for its bend, without an emergency stop."""

import math

from planner.core.arena import new_copy
from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.start import Start
from planner.datatypes.status import Maneuver, Reason
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import passes
from planner.pipeline import Candidate, plan_along, reject


@kernel
def take_over(failed: Candidate, context: Context) -> Candidate:
    """Plan again, braking at the planned limit from the first moment.

    A plan begins with the ego's own acceleration, so that one plan flows into the next. With no plan before
    it, the half second that it then takes to build up braking may be all that makes it fail.
    """
    reason = failed.verdict.reason
    if reason is not Reason.FRONT_GAP and reason is not Reason.LATERAL_ACCELERATION:
        return failed
    braking = new_copy(context.arena, Context, context)
    braking.start = new_copy(context.arena, Start, context.start)
    braking.start.acceleration = -context.tuning.max_deceleration
    braking.tuning = new_copy(context.arena, Tuning, context.tuning)
    braking.tuning.refines = False  # the failed candidate has done that for its path
    candidate = plan_along(failed.path, braking, math.inf)
    if not passes(candidate.verdict):
        return failed
    reject(failed, Maneuver.KEEP_LANE, context)
    return candidate
