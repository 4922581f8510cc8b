"""Working towards a lane that cannot be entered yet: line up with a gap, and edge towards the line."""

import math

from planner.core.arena import new_copy
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.negotiation import Negotiation, give_up_on
from planner.datatypes.status import Reason
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import UNSET, Verdict
from planner.geometry.interpolation import clamp, lerp
from planner.maneuvers.gaps import Choice, choose_gap, lining_up_speed, room_ahead
from planner.safety.lane_entry import FULL_MARGIN
from planner.safety.rss import rear_gap

_SQUEEZED_HEADWAY = 0.15  # share of the usual time headway that the ego aims for as it enters a gap
_RELAXATION = 8.0  # in which it then returns to the usual one [s]
_WORTH_TRYING = 3.5  # about twice the time from the start of a change to the line [s]
_PAUSE_SHARE = 0.2  # of the expected wait, between two tries
_PAUSE_FOR_THE_ROAD = 0.7  # [s]
_PATIENCE = 1.0  # a follower that has not eased off for this long is given up on [s]
_NOTICED = 22.0  # a follower that is further behind has no reason to ease off yet [m]
_NOTICED_MARGIN = 5.0  # nor has one that leaves this much more than the safe gap [m]
_EASING_OFF = 0.5  # a follower that is this much slower than the gap's leader is making room [m/s]
_GENTLE_SLOWING = 5.5  # the target speed is at most this far below the speed [m/s]
_SHOWN = 60.0  # an open end of the gap is reported this far from the ego [m]
_EDGE = 0.5  # from the lane's middle [m]
_SPARE = 0.3  # that edging leaves to the line, and beyond the margin to a car [m]
_EDGING_WAIT = 4.0  # the ego edges over as the expected wait falls below this [s]
_NEAR = 10.0  # cars within this of the ego's bumpers limit its edging [m]


@kernel
def squeezed(context: Context, squeeze: float) -> Context:
    """`context` with a shorter wanted headway. The RSS gap stays.

    Braking at once for the usual headway would use up the gap behind. People, too, regain it slowly.
    """
    if squeeze == 0.0:
        return context
    copy = new_copy(context.arena, Context, context)
    copy.tuning = new_copy(context.arena, Tuning, context.tuning)
    copy.tuning.time_headway *= lerp(1.0, _SQUEEZED_HEADWAY, squeeze)
    return copy


@kernel
def end_negotiating(negotiation: Negotiation, is_lining_up: bool, is_changing: bool, elapsed: float) -> None:
    """Bring `negotiation` up to the end of a cycle."""
    negotiation.has_gap &= is_lining_up
    if is_changing:
        negotiation.squeeze = 1.0
    elif negotiation.squeeze > 0.0:
        negotiation.squeeze = max(negotiation.squeeze - elapsed / _RELAXATION, 0.0)


@kernel
def puts_off(verdict: Verdict, negotiation: Negotiation, lane: int, elapsed: float) -> bool:
    """Whether a request is left untried in this cycle. If so, `verdict` becomes that of the last try."""
    negotiation.untried_for += elapsed
    if is_worth_trying(negotiation, lane):
        negotiation.untried_for = 0.0
        return False
    copy_into(verdict, negotiation.verdict)
    verdict.age = negotiation.untried_for
    verdict.track = UNSET  # that forecast is gone
    return True


@kernel
def is_worth_trying(negotiation: Negotiation, lane: int) -> bool:
    """Whether to plan the change in this cycle. While the ego lines up, it tries more often as the gap nears.

    One that began too early would get there before its gap. What fails for the road's sake is slow to change too.
    """
    if not (negotiation.has_gap and negotiation.lane == lane):
        return True
    pause = (
        _PAUSE_FOR_THE_ROAD
        if _is_the_roads_fault(negotiation.verdict.reason)
        else _PAUSE_SHARE * negotiation.wait
    )
    return negotiation.wait <= _WORTH_TRYING and negotiation.untried_for >= pause


@kernel
def _is_the_roads_fault(reason: Reason) -> bool:
    return reason is Reason.LATERAL_ACCELERATION or reason is Reason.BLOCKED or reason is Reason.NO_LANE


@kernel
def line_up(context: Context, lane: int, refusal: Verdict, negotiation: Negotiation, elapsed: float) -> None:
    """Choose a gap in a lane, and lower the target speed of `context.start` to what leads there."""
    start = context.start
    negotiation.verdict = refusal
    if not (negotiation.has_gap and negotiation.lane == lane):
        negotiation.has_gap = False
        negotiation.given_up = 0
    choice = choose_gap(context, lane, negotiation)
    _watch_follower(negotiation, choice, context, elapsed)
    leader, follower = choice.leader, choice.follower
    room = room_ahead(context, start.s, leader.speed, leader.rear, leader.speed)

    negotiation.has_gap = True
    negotiation.lane = lane
    negotiation.leader, negotiation.follower = leader.id, follower.id
    negotiation.start = max(follower.front, min(leader.rear, start.s) - _SHOWN)
    negotiation.end = min(leader.rear, max(follower.front, start.s) + _SHOWN)
    negotiation.offset = min(room, _SHOWN)
    negotiation.wait = choice.wait

    wanted = max(
        lining_up_speed(room, leader.speed, start.speed, start.acceleration), start.speed - _GENTLE_SLOWING
    )
    start.target_speed = min(start.target_speed, wanted)


@kernel
def _watch_follower(negotiation: Negotiation, choice: Choice, context: Context, elapsed: float) -> None:
    """The ego cannot know who will yield. It finds out by showing its indicator, and gives up on who does not."""
    follower = choice.follower
    if not (negotiation.has_gap and follower.id == negotiation.follower):
        negotiation.ignored_for = 0.0
    start = context.start
    safe_gap = rear_gap(start.speed, follower.speed, context.tuning, FULL_MARGIN)
    too_near = min(safe_gap + _NOTICED_MARGIN, _NOTICED)
    is_asked = 0.0 < start.s - start.half_length - follower.front < too_near
    is_making_room = follower.speed < max(choice.leader.speed, start.speed) - _EASING_OFF
    if is_asked and not is_making_room:
        negotiation.ignored_for += elapsed
    if negotiation.ignored_for > _PATIENCE:
        give_up_on(negotiation, follower.id)


@kernel
def edging(context: Context, negotiation: Negotiation) -> float:
    """The offset to the left in its own lane with which the ego shows that it means to take its gap [m]."""
    start = context.start
    own = context.road.lanes[start.lane]
    side = math.copysign(1.0, context.road.lanes[negotiation.lane].offset - own.offset)
    most = min(_EDGE, 0.5 * own.width - start.half_width - _SPARE)
    for index in range(len(context.tracks)):
        role = context.roles[index]
        across = side * (role.d - own.offset)
        is_near = abs(role.s - start.s) < 0.5 * context.tracks[index].length + start.half_length + _NEAR
        if is_near and across > 0.5 * own.width:
            clearance = across - role.half_span - start.half_width
            most = min(most, clearance - context.tuning.lateral_margin - _SPARE)
    return side * max(most, 0.0) * clamp(2.0 * (1.0 - negotiation.wait / _EDGING_WAIT), 0.0, 1.0)
