"""Working towards a lane that cannot be entered yet: line up with a gap, and edge towards the line."""

import math

from planner.core.arena import new_copy
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.negotiation import Negotiation, Opening, give_up_on
from planner.datatypes.start import Start
from planner.datatypes.status import Reason
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import UNSET, Verdict
from planner.geometry.interpolation import clamp, lerp
from planner.maneuvers.gaps import find_openings, shortfall_of
from planner.speed.costs import ROUND, ROUNDS
from planner.speed.edges import Node
from planner.speed.lining_up import room_lacking, window_at

_SQUEEZED_HEADWAY = 0.35  # share of the usual time headway that the ego aims for as it enters a gap
_RELAXATION = 8.0  # in which it then returns to the usual one [s]
_WORTH_TRYING = 3.5  # a gap that is expected sooner is tried, and edged towards [s]
_PAUSE_SHARE = 0.2  # of the expected wait, between two tries
_PAUSE_FOR_THE_ROAD = 0.7  # [s]
_PATIENCE = 3.0  # a follower that has not made room for this long is given up on [s]
_MAKING_ROOM = 1.0  # by which its gap must have grown in that time [m]
_OPENING_SPEED = 7.0  # at which the room that a gap lacks is hoped to come [m/s]
_LONGEST_WAIT = 20.0  # [s]
_SHOWN = 60.0  # an open end of the gap is reported this far from the ego [m]
_EDGE = 0.5  # from the lane's middle [m]
_SPARE = 0.3  # that edging leaves to the line, and beyond the margin to a car [m]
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
def line_up(context: Context, lane: int, refusal: Verdict, negotiation: Negotiation, deadline: float) -> None:
    """Give `context` the gaps of a lane. Its speed search then works towards one of them."""
    negotiation.verdict = refusal
    if not (negotiation.has_gap and negotiation.lane == lane):
        negotiation.has_gap = False
        negotiation.given_up = 0
        negotiation.wait = _LONGEST_WAIT
    negotiation.lane = lane
    context.openings = find_openings(context, lane, negotiation)
    context.deadline = deadline


@kernel
def note_gap(negotiation: Negotiation, chain: Rows[Node], context: Context, elapsed: float) -> None:
    """Bring `negotiation` up to date with the gap in which a search has ended."""
    start = context.start
    opening = context.openings[0]
    least = math.inf
    for other in context.openings:
        lacking = room_lacking(other, ROUNDS - 1, chain[ROUNDS].distance, chain[ROUNDS].speed)
        if lacking < least:
            opening = other
            least = lacking
    _watch_follower(negotiation, opening, start, elapsed)
    negotiation.has_gap = True
    negotiation.leader, negotiation.follower = opening.leader, opening.follower
    negotiation.start = max(opening.start, min(opening.end, start.s) - _SHOWN)
    negotiation.end = min(opening.end, max(opening.start, start.s) + _SHOWN)
    negotiation.offset = min(window_at(opening, 0, start.speed).latest - start.speed * ROUND, _SHOWN)
    negotiation.wait = _expected_wait(opening, chain)


@kernel
def _expected_wait(opening: Opening, chain: Rows[Node]) -> float:
    """Until a change into a gap could begin. Room that the search leaves lacking has yet to be made [s]."""
    wait = _LONGEST_WAIT
    for round_ in range(ROUNDS):
        node = chain[round_ + 1]
        window = window_at(opening, round_, node.speed)
        lacking = max(node.distance - window.latest, 0.0) + max(window.earliest - node.distance, 0.0)
        wait = min(wait, round_ * ROUND + lacking / _OPENING_SPEED)
    return wait


@kernel
def _watch_follower(negotiation: Negotiation, opening: Opening, start: Start, elapsed: float) -> None:
    """The ego cannot know who will yield. It finds out by showing its indicator, and gives up on who does not."""
    shortfall = shortfall_of(opening, start.speed)
    is_asked = opening.start - start.half_length < start.s < opening.end and shortfall > 0.0
    is_new = not (negotiation.has_gap and opening.follower == negotiation.follower)
    if is_new or not is_asked or shortfall < negotiation.shortfall - _MAKING_ROOM:
        negotiation.ignored_for = 0.0
        negotiation.shortfall = shortfall
    else:
        negotiation.ignored_for += elapsed
    if negotiation.ignored_for > _PATIENCE:
        give_up_on(negotiation, opening.follower)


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
    return side * max(most, 0.0) * clamp(2.0 * (1.0 - negotiation.wait / _WORTH_TRYING), 0.0, 1.0)
