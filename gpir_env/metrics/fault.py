"""Who is to blame for a collision: nuPlan's rules, and a cut-in counts against the ego."""

import math

from gpir_env.metrics.safety import STANDING
from gpir_env.vehicles.bodies import coast
from planner.core.arena import Arena, new_rows, new_rows_copy
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.bodies import Body
from planner.geometry.interpolation import lerp
from planner.geometry.trigonometry import ahead_and_left

_MARGINS = (0.1, 0.3, 1.0, 3.0)  # highway-env deflects cars just before they overlap [m]
_BUMPER = 0.3  # depth of the front and rear contact zones [m]
_CUT_IN_WINDOW = 2.0  # [s]


class _Corner(Record):
    """In the ego's frame."""

    ahead: float
    left: float


@kernel
def is_at_fault(
    ticks: Rows[Body], cars: int, obstacles: Rows[Body], period: float, since_straddling: float, arena: Arena
) -> bool:
    """Whether the ego caused the crash that ended `ticks`, `since_straddling` seconds after it was on a line.

    It did if it was moving and hit something standing, or with its front, or with its side while on a lane
    line, or was hit from behind soon after being on one. Each tick has `cars` bodies, the ego first.
    """
    count = len(ticks) // cars
    last = ticks[len(ticks) - cars :]
    after = new_rows_copy(arena, Body, last)
    for body in after:
        coast(body, period)
    for margin in _MARGINS:
        for tick in range(count + 1):
            moment = ticks[tick * cars : (tick + 1) * cars] if tick < count else after
            for index in range(1, cars + len(obstacles)):
                other = moment[index] if index < cars else obstacles[index - cars]
                overlap = _overlap(moment[0], other, margin, arena)
                if len(overlap) > 0:
                    before_end = max(count - 1 - tick, 0) * period
                    return _is_blamed(moment[0], other, overlap, since_straddling - before_end - period / 2)
    return abs(last[0].speed) > STANDING  # it drove into something that is not a listed body


@kernel
def _is_blamed(ego: Body, other: Body, overlap: Rows[_Corner], since_straddling: float) -> bool:
    if abs(ego.speed) <= STANDING:
        return False
    rearmost, foremost = math.inf, -math.inf
    for corner in overlap:
        rearmost, foremost = min(rearmost, corner.ahead), max(foremost, corner.ahead)
    bumper = ego.length / 2 - _BUMPER
    if abs(other.speed) <= STANDING or foremost > bumper:
        return True
    return since_straddling <= (_CUT_IN_WINDOW if rearmost < -bumper else 0.0)


@kernel
def _overlap(ego: Body, other: Body, margin: float, arena: Arena) -> Rows[_Corner]:
    """The polygon that the ego shares with `other` grown by `margin`."""
    reach = (other.length + other.width + ego.length + ego.width) / 2 + margin
    if (other.x - ego.x) ** 2 + (other.y - ego.y) ** 2 >= reach**2:
        return new_rows(arena, _Corner, 0)
    ahead, left = ahead_and_left(other.x - ego.x, other.y - ego.y, ego.heading)
    cos, sin = math.cos(other.heading - ego.heading), math.sin(other.heading - ego.heading)
    polygon = new_rows(arena, _Corner, 4)
    for i in range(4):
        along = (other.length / 2 + margin) * (-1.0 if 1 <= i <= 2 else 1.0)
        across = (other.width / 2 + margin) * (1.0 if i < 2 else -1.0)
        polygon[i].ahead = ahead + along * cos - across * sin
        polygon[i].left = left + along * sin + across * cos
    for out_ahead, out_left in ((1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)):
        half_size = (ego.length if out_left == 0.0 else ego.width) / 2
        polygon = _clip(polygon, out_ahead, out_left, half_size, arena)
    return polygon


@kernel
def _clip(
    polygon: Rows[_Corner], out_ahead: float, out_left: float, limit: float, arena: Arena
) -> Rows[_Corner]:
    """The part of a convex polygon that reaches at most `limit` in an outward direction."""
    kept = new_rows(arena, _Corner, 2 * len(polygon))
    count = 0
    for i in range(len(polygon)):
        start, end = polygon[i], polygon[(i + 1) % len(polygon)]
        start_excess = start.ahead * out_ahead + start.left * out_left - limit
        end_excess = end.ahead * out_ahead + end.left * out_left - limit
        if start_excess <= 0.0:
            kept[count] = start
            count += 1
        if start_excess * end_excess < 0.0:
            share = start_excess / (start_excess - end_excess)
            kept[count].ahead = lerp(start.ahead, end.ahead, share)
            kept[count].left = lerp(start.left, end.left, share)
            count += 1
    return kept[:count]
