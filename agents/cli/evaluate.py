"""`gpir evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from agents.cli.options import AGENT_HELP, Cluster, Overrides, Requirements, Workers


def evaluate(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SUITE",
            help="quick (the default), benchmark, r157, full, safety, dense-safety, roads, uncertainty, "
            "tasks, drivers or a suite file; or presets, YAML, CommonRoad, SUMO and OpenDRIVE files "
            "and folders of them; or the folder of an earlier evaluation, to show it.",
        ),
    ] = None,
    agents: Annotated[
        list[str] | None,
        typer.Option("--agent", metavar="AGENT", help=f"{AGENT_HELP} Replaces the suite's. Repeatable."),
    ] = None,
    planners: Annotated[
        list[str] | None,
        typer.Option(
            "--planner",
            metavar="PLANNER",
            help="gpir, lattice, stock or module:callable. Replaces the suite's. Repeatable.",
        ),
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(metavar="N", help="Episodes in each cell, in place of the suite's.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="First seed, in place of the suite's.")
    ] = None,
    whole: Annotated[bool, typer.Option("--whole", help="With r157: every case, not a sample.")] = False,
    overrides: Overrides = None,
    conditions: Requirements = None,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="An earlier evaluation. List the episodes that got worse."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the results go. [default: runs/SUITE-HASH]")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard the evaluation in DIR, rather than resume it.")
    ] = False,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Sweep settings to find where the planner fails, or score a planner or a policy on the benchmark.

    Writes DIR/episodes.csv and DIR/report.html. After an interruption, the same command goes on. The exit code
    is 1 if an episode ends in an error.

    Example: gpir evaluate dense --agent random --episodes 50

    Example: gpir evaluate benchmark --planner gpir --planner lattice

    Example: gpir evaluate search/failures --require 'at_fault==0'
    """
    from agents.evaluation import run
    from agents.evaluation.baseline import Baseline
    from agents.evaluation.cells import expand
    from agents.evaluation.folder import CONFIG
    from agents.evaluation.r157.cells import grid_cells
    from agents.evaluation.r157.report import present
    from agents.evaluation.stored import holds_evaluation, read_evaluation
    from agents.evaluation.suite import is_folder, load_suite
    from agents.shared.gate import enforce, parse_requirements
    from agents.shared.parallel import check_workers
    from agents.shared.sources import watching
    from gpir_env.config.scenario import scenario_files
    from planner import InputError

    check_workers(workers)
    requirements = parse_requirements(conditions)
    earlier = read_evaluation(baseline) if baseline else None
    if out and baseline and out.resolve() == baseline.resolve():
        raise InputError(f"the results would replace the baseline {baseline}: choose another --out")
    if sources and is_folder(sources[0]) and holds_evaluation(Path(sources[0])):
        if any((sources[1:], agents, planners, episodes, seed is not None, whole, overrides, out, overwrite)):
            raise InputError(
                f"the evaluation in {sources[0]} is only shown: it takes --require and --baseline"
            )
        enforce(run.show(read_evaluation(Path(sources[0])), earlier, requirements))
        return
    name, suite, folder = load_suite(sources or ["quick"])
    if whole and (not suite.standard or episodes is not None or seed is not None):
        raise InputError(
            "--whole runs every case of r157: it takes no other suite, no --episodes and no --seed"
        )
    flags: dict[str, object] = {"agents": agents or None, "episodes": episodes, "seed": seed}
    flags["planners"] = {planner: {"plugins.planner": planner} for planner in planners or ()} or None
    given = {key: value for key, value in flags.items() if value is not None}
    with watching():  # from before the user's code is first loaded
        cells = expand(name, suite, folder, given, overrides or ())
        scenarios = dict.fromkeys(cell.labels["scenario"] for cell in cells)
        inputs = [Path(source) for source in sources or ()]
        inputs += [file for scenario in scenarios for file in scenario_files(scenario)]
        if out and (out / CONFIG).resolve() in [path.resolve() for path in inputs]:
            raise InputError(f"the results would replace the input {out / CONFIG}: choose another --out")
        notes = {"": suite.description, **{key: sweep.description for key, sweep in suite.sweeps.items()}}
        # One bad file in a folder is a result, and no reason to refuse the others.
        run.check_that_cells_start(cells, every=not any(map(is_folder, sources or ())))
        cells = grid_cells(cells, whole) if suite.standard else cells
        partners = Baseline(earlier, cells, suite.benchmark) if earlier else None
        job = run.Job(name, notes, cells, suite.benchmark, partners, present if suite.standard else None)
        results = run.evaluate(job, out, overwrite, workers, cluster)
    enforce(run.shortfalls(results, requirements))
