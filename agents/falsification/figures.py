"""A search's figures, under the names that `--require` uses."""

from collections.abc import Sequence

from agents.falsification.judge import STUCK
from agents.falsification.results import Results
from agents.shared.gate import Requirement, unmet

_KINDS = {"errors": "raises", "off_road": "leaves the road", "stuck": STUCK}
"""How the failures begin that are no collision."""


def figures(results: Results) -> dict[str, float]:
    """Counts of episodes, and the least margin of those that did not fail."""
    failures = results.failures
    others = {
        name: sum(count for kind, count in failures.items() if kind.startswith(start))
        for name, start in _KINDS.items()
    }
    return {
        "episodes": results.episodes,
        "failures": failures.total(),
        "at_fault": failures.total() - sum(others.values()),
        **others,
        "least_margin": results.least_margin,
    }


def shortfalls(results: Results, requirements: Sequence[Requirement]) -> list[str]:
    """Why a search does not pass: the planner's exceptions, and each requirement that fails."""
    found = figures(results)
    errors = [f"the planner raised an exception in {found['errors']:,} episodes"] if found["errors"] else []
    return errors + unmet(requirements, {"the search": [found]})
