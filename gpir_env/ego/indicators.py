"""What the ego sees of the others' indicators: those of the cars that it has detected, as late as the rest."""

from gpir_env.ego.sensors import Perception, seen_agents
from gpir_env.traffic.protocol import TrafficReport
from planner.core.arena import Arena, new_rows_copy
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.negotiation import Signal

_MOST_LIT = 32  # in sensor range at once


class _Lit(Record):
    signal: Signal
    since: float


class _LitRows(Rows[_Lit], length=_MOST_LIT):
    """The indicators in range that are on."""


class _SignalRows(Rows[Signal], length=_MOST_LIT):
    """Those of them that the ego knows of."""


class Indicators(Record):
    are_readable: bool
    """Whether this traffic signals, and no more cars at once than there is room for here."""
    lit: _LitRows
    lit_count: int
    seen: _SignalRows
    seen_count: int


@kernel
def seen_signals(indicators: Indicators) -> Rows[Signal]:
    return indicators.seen[: indicators.seen_count]


@kernel
def read_indicators(
    indicators: Indicators, report: TrafficReport, perception: Perception, time: float, arena: Arena
) -> None:
    """Bring `indicators` up to date. One that has been seen stays known while its car is only missed."""
    was_lit = new_rows_copy(arena, _Lit, indicators.lit[: indicators.lit_count])
    was_seen = new_rows_copy(arena, Signal, seen_signals(indicators))
    indicators.are_readable = len(report.indicators) > 0
    indicators.lit_count = indicators.seen_count = 0
    ego = report.cars[0]
    for index in range(1, len(report.indicators)):
        car = report.cars[index]
        if (
            report.indicators[index] == 0
            or (car.x - ego.x) ** 2 + (car.y - ego.y) ** 2 > perception.sensor.range**2
        ):
            continue
        if indicators.lit_count == _MOST_LIT:
            indicators.are_readable = False
            return
        lit = indicators.lit[indicators.lit_count]
        indicators.lit_count += 1
        lit.signal.id, lit.signal.side = car.id, report.indicators[index]
        lit.since = _lit_since(was_lit, lit.signal, time)
        has_arrived = time - lit.since >= perception.sensor.latency - 1e-9
        if has_arrived and _is_known(car.id, was_seen, perception):
            indicators.seen[indicators.seen_count] = lit.signal
            indicators.seen_count += 1


@kernel
def _lit_since(was_lit: Rows[_Lit], signal: Signal, time: float) -> float:
    for lit in was_lit:
        if lit.signal.id == signal.id and lit.signal.side == signal.side:
            return lit.since
    return time


@kernel
def _is_known(car_id: int, was_seen: Rows[Signal], perception: Perception) -> bool:
    for signal in was_seen:
        if signal.id == car_id:
            return True
    for body in seen_agents(perception):
        if body.id == car_id:
            return True
    return False
