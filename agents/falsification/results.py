"""What a whole search has found."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from agents.falsification.assumptions import STANDARD, Conduct
from agents.falsification.findings import Finding
from agents.falsification.folder import FAILURES, VERSION
from agents.falsification.rounds import Tally
from agents.shared.versions import package_versions
from gpir_env import EnvConfig


@dataclass(frozen=True)
class Results:
    scenario: EnvConfig
    method: str
    seed: int
    tallies: list[Tally]
    findings: list[Finding]
    """The least violation first."""
    unrepeated: int
    """Hits that went well when they were driven again."""

    @property
    def episodes(self) -> int:
        return sum(tally.episodes for tally in self.tallies)

    @property
    def failures(self) -> Counter[str]:
        """Episodes by the kind of failure."""
        return sum((Counter(tally.failures) for tally in self.tallies), Counter())

    @property
    def excused(self) -> int:
        return sum(tally.excused for tally in self.tallies)

    @property
    def least_margin(self) -> float:
        return min(tally.least_margin for tally in self.tallies)

    @property
    def is_loosened(self) -> bool:
        return Conduct(**self.scenario.falsify.assumptions.model_dump()).violation(STANDARD) > 0

    def sentences(self) -> list[str]:
        """The outcome, for the terminal and the top of the report."""
        failed = self.failures.total()
        lines = [f"{failed:,} of {self.episodes:,} episodes failed. Distinct failures: {len(self.findings)}."]
        if not failed:
            lines = [
                f"No failure in {self.episodes:,} episodes. The least margin was {self.least_margin:.2f}."
            ]
        if self.findings and self.is_loosened:
            least = self.findings[0]
            needs = least.needs or "none, as it fails within the standard assumptions"
            lines.append(f"The least violation found to break the planner: {needs}. See {least.name}.")
        if self.excused:
            lines.append(f"Not counted: {self.excused:,} in which another driver broke the assumptions.")
        if self.unrepeated:
            lines.append(
                f"Hits that did not fail a second time: {self.unrepeated}. The planner depends on something "
                "besides the scene and the seed, such as state that reset() keeps."
            )
        return lines

    def as_json(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "method": self.method,
            "seed": self.seed,
            "episodes": self.episodes,
            "failed_episodes": self.failures.total(),
            "by_kind": dict(self.failures.most_common()),
            "excused_episodes": self.excused,
            "unrepeated_hits": self.unrepeated,
            "least_margin": self.least_margin,
            "failures": [_finding_as_json(finding) for finding in self.findings],
            "packages": package_versions("cmaes"),
            "scenario": self.scenario.model_dump(mode="json"),
        }


def _finding_as_json(finding: Finding) -> dict[str, Any]:
    verdict = finding.verdict
    return {
        "file": f"{FAILURES}/{finding.name}.yaml",
        "kind": verdict.kind,
        "blame": finding.blame.layer,
        "time": verdict.time,
        "impact_speed": verdict.impact_speed,
        "conduct": verdict.conduct._asdict(),
        "violation": verdict.violation,
        "replays": {layer: replay and replay._asdict() for layer, replay in finding.blame.replays.items()},
        **finding.size,
    }
