"""A whole search: the rounds, then the failures, then the reports."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from agents.falsification.findings import distinct, examine
from agents.falsification.folder import REPORT, SUMMARY, SearchFolder, fingerprint, open_folder
from agents.falsification.methods import checked_method, is_live
from agents.falsification.report import render_report
from agents.falsification.results import Results
from agents.falsification.rounds import Round, Tally, best_hits, rounds_of, run_round
from agents.rollouts.episodes import seed_range
from agents.rollouts.replay.folder import write_pages
from agents.shared.parallel import check_workers, strict_map
from agents.shared.progress import track
from agents.shared.tables import print_table
from gpir_env import DrivingEnv, EnvConfig
from gpir_env.config.files import write_file
from planner import InputError

MAX_BUDGET = 100_000_000


def falsify(
    name: str,
    scenario: EnvConfig,
    method: str | None,
    budget: int,
    seed: int,
    out: Path | None,
    overwrite: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
) -> Results:
    """Search `scenario`, or go on with that search, and print what was found. `name` is for titles."""
    method = checked_method(scenario, method)
    _check(scenario, method, budget, seed, workers)
    with open_folder(out, fingerprint(scenario, method, seed), overwrite) as folder:
        out = folder.path
        try:
            tallies = _search(rounds_of(scenario, method, seed, budget), folder, workers, cluster)
            hits = best_hits([hit for tally in tallies for hit in tally.hits])
            tasks = [(scenario, EnvConfig.model_validate(hit.scenario)) for hit in hits]
            shrunk = strict_map(examine, tasks, workers, cluster)
            examined = [finding for _, finding in track(shrunk, "Shrinking", len(tasks))]
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"The same command goes on from what {out} holds.") from None
        findings = distinct(filter(None, examined))
        results = Results(scenario, method, seed, tallies, findings, examined.count(None))
        folder.save_failures({finding.name: finding.text for finding in findings})
        write_pages(out, (finding.page for finding in findings))
        write_file(out / SUMMARY, json.dumps(results.as_json(), indent=2) + "\n")
        write_file(out / REPORT, render_report(name, results, folder))
    _print(results, folder)
    return results


def _check(scenario: EnvConfig, method: str, budget: int, seed: int, workers: int | None) -> None:
    """Meet all bad input before a folder is made. This also compiles the kernels, once for all workers."""
    if not 1 <= budget <= MAX_BUDGET:
        raise InputError(f"--budget must be 1 to {MAX_BUDGET:,} episodes, got {budget}")
    seed_range(seed, 1)
    check_workers(workers)
    DrivingEnv(scenario).close()
    layout = scenario.layout
    if not is_live(scenario, method) and (layout.cars or layout.obstacles or layout.events):
        print("The search's own cars, obstacles and events replace those of the layout.", file=sys.stderr)


def _search(
    rounds: list[Round], folder: SearchFolder, workers: int | None, cluster: str | None
) -> list[Tally]:
    """Run the rounds that the folder lacks, and return the tallies of all."""
    missing = [task for task in rounds if folder.tally_of(task) is None]
    budget = sum(task.episodes for task in rounds)
    done = budget - sum(task.episodes for task in missing)
    if done:
        print(f"{folder.path} already holds {done:,} of the {budget:,} episodes.", file=sys.stderr)

    def episodes() -> Iterator[int]:
        for tally in folder.run(run_round, missing, workers, cluster):
            yield from range(tally.episodes)

    for _ in track(episodes(), "Searching", budget, done):
        pass
    return [tally for task in rounds if (tally := folder.tally_of(task))]


def _print(results: Results, folder: SearchFolder) -> None:
    if results.findings:
        header = ["to blame", "the ego", "file", "cars", "events", "commands"]
        rows = [
            [
                finding.blame.layer,
                finding.verdict.kind,
                str(folder.failure_path(finding.name)),
                *(str(finding.size[part]) for part in header[3:]),
            ]
            for finding in results.findings
        ]
        print_table("Failures, each of which `gpir rollout FILE` replays", header, rows, labels=3)
    print("\n".join(results.sentences()))
    print(f"Wrote {folder.path / REPORT}", file=sys.stderr)
