"""report.html: one page that needs no other file, no script and no network."""

import shlex
from collections import defaultdict
from pathlib import Path

from agents.falsification.blame import ALL, REMEDIES
from agents.falsification.faults import fault_ranges
from agents.falsification.folder import SearchFolder
from agents.falsification.methods import is_live
from agents.falsification.results import Results
from agents.shared.pages import render_page
from agents.shared.versions import package_versions


def render_report(name: str, results: Results, folder: SearchFolder) -> str:
    groups = defaultdict(list)
    for finding in results.findings:
        groups[finding.blame.layer].append(finding)
    return render_page(
        Path(__file__).with_name("report.html.jinja"),
        name=name,
        results=results,
        is_live=is_live(results.scenario, results.method),
        groups=groups,
        remedies={**REMEDIES, ALL: ALL},
        faults=fault_ranges(results.scenario),
        command=lambda finding: shlex.join(["gpir", "rollout", str(folder.failure_path(finding.name))]),
        versions=package_versions("cmaes"),
    )
