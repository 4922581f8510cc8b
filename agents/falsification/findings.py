"""From the hits of a search to a few distinct failures, each shrunk, blamed and pictured."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import yaml

from agents.falsification.assumptions import STANDARD
from agents.falsification.blame import Blame, blame
from agents.falsification.drives import script_of
from agents.falsification.faults import faults_of
from agents.falsification.judge import Verdict, judge
from agents.falsification.picture import picture
from agents.falsification.shrink import shrink
from agents.falsification.simulator import simulator_for
from agents.rollouts.replay.folder import link_to
from gpir_env import EnvConfig, load_config
from gpir_env.config.yaml_files import parse_yaml

_UNITS = {"braking": "m/s²", "cut_in_headway": "s", "start_headway": "s"}


@dataclass(frozen=True)
class Finding:
    config: EnvConfig
    verdict: Verdict
    blame: Blame
    png: bytes
    page: str
    """Both are empty if the saved file did not fail in the same way."""

    @property
    def link(self) -> str:
        """From the report to the replay page, opened at the failure."""
        return link_to(self.page, self.verdict.time)

    @property
    def name(self) -> str:
        """Findings with the same name are one failure."""
        return re.sub(r"[^a-z0-9]+", "-", " ".join([self.blame.layer, *self.verdict.signature]).lower())

    @property
    def size(self) -> dict[str, int]:
        layout = self.config.layout
        return {
            "cars": len(layout.cars) + self.config.traffic.vehicles,
            "obstacles": len(layout.obstacles),
            "events": len(layout.events),
            "commands": sum(command != "keep" for command in script_of(self.config).commands),
        }

    @property
    def faults(self) -> dict[str, float]:
        return {name: value for name, value in faults_of(self.config).items() if value}

    @property
    def needs(self) -> str:
        """What the other drivers did beyond the standard assumptions, in words."""
        conduct = self.verdict.conduct
        return ", ".join(
            f"{name} {getattr(conduct, name):g} {_UNITS[name]} (standard: {getattr(STANDARD, name):g})"
            for name in conduct.violations(STANDARD)
        )

    @property
    def text(self) -> str:
        """The scenario file."""
        heading = (
            f"# After {self.verdict.time:.1f} s the ego {self.verdict.kind}. To blame: {self.blame.layer}."
        )
        return f"{heading}\n{_as_yaml(self.config)}"


def _as_yaml(config: EnvConfig) -> str:
    settings = config.model_dump(mode="json", exclude_unset=True, exclude={"falsify"})
    settings["layout"] = config.layout.model_dump(mode="json", exclude_defaults=True)
    for event, written in zip(config.layout.events, settings["layout"].get("events", ()), strict=True):
        written["time"] = event.time  # which an event must give even if it is 0
    settings["script"] = script_of(config).model_dump(mode="json")
    return yaml.safe_dump(
        {"version": config.version, **settings}, sort_keys=False, default_flow_style=None, width=120
    )


def examine(task: tuple[EnvConfig, EnvConfig]) -> Finding | None:
    """Take a scenario and a hit in it. None if the hit does not fail a second time."""
    scenario, hit = task
    simulator = simulator_for(scenario)
    if not judge(simulator.drive(hit)).is_failure:
        return None
    config = shrink(hit, scenario, simulator)
    verdict = judge(simulator.drive(config))
    saved = load_config(parse_yaml(_as_yaml(config), "a failure"))
    return Finding(config, verdict, blame(config, simulator, verdict), *picture(saved, verdict))


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """Of each name, the one with the least violation and then the smallest. They come in that order."""
    ordered = sorted(findings, key=lambda one: (one.verdict.violation, *one.size.values(), one.text))
    chosen: dict[str, Finding] = {}
    for finding in ordered:
        chosen.setdefault(finding.name, finding)
    return list(chosen.values())
