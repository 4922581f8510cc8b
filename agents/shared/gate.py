"""`--require`: conditions on the results, which decide the exit code."""

import difflib
import math
import numbers
import operator
import re
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from planner import InputError

Row: TypeAlias = Mapping[str, Any]
"""The figures of one episode, or of a whole search."""

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_STATISTICS: dict[str, Callable[[Any], float]] = {
    "mean": statistics.fmean,
    "sum": sum,
    "min": min,
    "max": max,
}
_WORDS = {"true": "1", "false": "0"}
_FORM = re.compile(
    rf"(?:(?P<statistic>{'|'.join(_STATISTICS)})\((?P<inner>\w+)\)|(?P<name>\w+))"
    rf"(?P<comparison>{'|'.join(_COMPARISONS)}|=)(?P<bound>.+)"
)


class GateError(Exception):
    """The work was done, and its results do not pass. Each argument says what failed."""


class Requirement(NamedTuple):
    """A figure, or a statistic of it over the episodes, against a bound."""

    text: str
    statistic: str | None
    """Without one, it must hold in every episode."""
    name: str
    comparison: str
    bound: float

    def holds(self, value: float) -> bool:
        return bool(_COMPARISONS[self.comparison](value, self.bound))


def parse_requirements(texts: Iterable[str] | None) -> list[Requirement]:
    """Read conditions such as `at_fault==0` and `mean(is_success)>=0.9`."""
    return [_parse(text) for text in texts or ()]


def _parse(text: str) -> Requirement:
    plain = "".join(text.lower().split())
    form = _FORM.fullmatch(plain)
    try:
        bound = float(_WORDS.get(form["bound"], form["bound"])) if form else math.nan
    except ValueError:
        bound = math.nan
    if not form or not math.isfinite(bound):
        raise InputError(
            f"--require: expected a condition in quotes, such as 'at_fault==0' or 'mean(is_success)>=0.9', "
            f"got {text!r:.80}"
        )
    statistic = "mean" if form["name"] == "score" else form["statistic"]  # a benchmark's score is a mean
    comparison = "==" if form["comparison"] == "=" else form["comparison"]
    return Requirement(plain, statistic, form["inner"] or form["name"], comparison, bound)


def unmet(requirements: Sequence[Requirement], entries: Mapping[str, Sequence[Row]]) -> list[str]:
    """A sentence for each requirement that an entry fails. An entry is a name, with its rows."""
    sentences = []
    for requirement in requirements:
        _check_meaning(requirement, [row for rows in entries.values() for row in rows])
        for entry, rows in entries.items():
            if finding := _finding(requirement, [row for row in rows if requirement.name in row]):
                sentences.append(f"{requirement.text} fails for {entry}: {finding}")
    return sentences


def enforce(failures: Sequence[str]) -> None:
    """End the command with exit code 1 if there are any."""
    if failures:
        raise GateError(*failures)


def _check_meaning(requirement: Requirement, rows: Sequence[Row]) -> None:
    """Refuse a name that no row has, and a count or a share that is asked of each episode's yes or no."""
    name = requirement.name
    values = [row[name] for row in rows if isinstance(row.get(name), numbers.Real)]
    if rows and not values:
        known = sorted({key for row in rows for key, value in row.items() if not isinstance(value, str)})
        close = difflib.get_close_matches(name, known, 3)
        advice = f"Did you mean {' or '.join(close)}?" if close else f"They have: {', '.join(known)}"
        raise InputError(f"--require {requirement.text}: the results have no {name!r}. {advice}")
    is_yes_or_no = requirement.statistic is None and any(isinstance(value, bool) for value in values)
    if is_yes_or_no and (requirement.bound not in (0, 1) or requirement.holds(0) == requirement.holds(1)):
        raise InputError(
            f"--require {requirement.text}: {name} is 0 or 1 in each episode. "
            f"Write sum({name}) for a count, or mean({name}) for a share"
        )


def _finding(requirement: Requirement, rows: Sequence[Row]) -> str:
    """What is wrong, or nothing."""
    name = requirement.name
    if not rows:
        return f"no episode has {name}"
    if requirement.statistic:
        value = _STATISTICS[requirement.statistic]([row[name] for row in rows])
        return "" if requirement.holds(value) else f"it is {value:.6g}"
    failed = [row for row in rows if not requirement.holds(row[name])]
    if not failed:
        return ""
    worst = max(failed, key=lambda row: abs(row[name] - requirement.bound))
    if "seed" not in worst:
        return f"it is {worst[name]:.6g}"
    where = f"{worst['scenario']}, " if "scenario" in worst else ""
    return f"in {len(failed):,} of {len(rows):,} episodes. It is {worst[name]:.6g} in {where}seed {worst['seed']}"
