"""An episode's result, and results in groups."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from agents.evaluation.cells import Cell
from agents.rollouts.episodes import EpisodeSpec, Metrics


@dataclass(frozen=True)
class Result:
    """An episode's metrics or, if it did not finish, why not."""

    cell: Cell
    seed: int
    metrics: Metrics
    error: str = ""
    traceback: str = ""

    @property
    def replay_command(self) -> str:
        return self.cell.replay_command(self.seed)


def episode_of(cell: Cell, seed: int) -> EpisodeSpec:
    """What a worker needs to run one episode of a cell."""
    return EpisodeSpec(cell.config_of(seed), cell.labels["agent"], seed)


def finished(results: Iterable[Result]) -> list[Metrics]:
    """The metrics of the episodes that raised no error."""
    return [result.metrics for result in results if not result.error]


def grouped(results: Iterable[Result], factors: Sequence[str]) -> dict[tuple[str, ...], list[Result]]:
    """Results by their labels for `factors`, in the suite's order."""
    groups: dict[tuple[str, ...], list[Result]] = {}
    for result in results:
        groups.setdefault(tuple(result.cell.labels.get(factor, "") for factor in factors), []).append(result)
    return groups


def by_label(results: Iterable[Result], factor: str) -> dict[str, list[Result]]:
    """Results by their label for one factor."""
    return {label: group for (label,), group in grouped(results, [factor]).items()}


def all_factors(results: Iterable[Result]) -> list[str]:
    """Every factor that some cell has a label for."""
    return list(dict.fromkeys(factor for result in results for factor in result.cell.labels))


def varying(results: Sequence[Result]) -> list[str]:
    """The factors that take more than one value."""
    return [factor for factor in all_factors(results) if len(by_label(results, factor)) > 1]
