"""Scenarios that an earlier release stored, in today's keys."""

import warnings
from collections.abc import Mapping
from typing import Any

from planner.core.errors import InputError

_OLD_LANE_SPREAD = 0.4
_OLD_LANE_PERIOD = [20, 30]
_OLD_CUT_IN_KEYS = {"time", "type", "car", "lane"}


def without_lane_swaps(traffic: Any, usual_slow_drivers: float) -> Any:
    """The lanes once swapped their densities at random. Slow drivers make them differ in its place."""
    if not isinstance(traffic, Mapping) or not {"lane_spread", "lane_period"} & traffic.keys():
        return traffic
    settings = dict(traffic)
    if settings.pop("lane_period", _OLD_LANE_PERIOD) != _OLD_LANE_PERIOD:
        warnings.warn("traffic.lane_period is dropped: lanes no longer swap their densities", stacklevel=2)
    spread = settings.pop("lane_spread", _OLD_LANE_SPREAD)
    if not (isinstance(spread, int | float) and 0 <= spread <= 0.6):
        raise InputError(f"traffic.lane_spread: should be from 0 to 0.6, got {spread!r:.60}")
    settings.setdefault("slow_drivers", usual_slow_drivers * (spread / _OLD_LANE_SPREAD))
    if settings.get("model") == "highway-env":  # in a file that lists every key, these were unused defaults
        for key in ("overtakers", "cooperation", "fleet"):
            settings.pop(key, None)
    return settings


def with_stored_cut_ins(scenario: Any) -> Any:
    """A failure file has a `version` and a `script`. Where it gives no lateral speed, its driver once steered."""
    if not (isinstance(scenario, dict) and "version" in scenario and scenario.get("script")):
        return scenario
    layout = scenario.get("layout")
    if not (isinstance(layout, dict) and isinstance(layout.get("events"), list)):
        return scenario
    events = [
        event | {"lateral_speed": None} if _is_old_cut_in(event) else event for event in layout["events"]
    ]
    return scenario | {"layout": layout | {"events": events}}


def _is_old_cut_in(event: Any) -> bool:
    return isinstance(event, dict) and event.get("type") == "cut_in" and event.keys() <= _OLD_CUT_IN_KEYS
