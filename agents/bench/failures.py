"""What the search for failures finds in GPIR, with the ordinary car."""

from collections import Counter

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.falsification.methods import checked_method
from agents.falsification.rounds import rounds_of, run_round
from agents.rollouts.episodes import compile_kernels
from agents.shared.parallel import strict_map

_SEARCHES = {"Small scenes": ("falsify/small-scenes", 50_000), "`dense-v1`": ("dense-v1", 20_000)}


def failures(options: Options) -> list[Table]:
    """The rounds of `gpir falsify`, without the shrinking of what they find."""
    rows: list[list[Cell]] = []
    for name, (preset, budget) in _SEARCHES.items():
        scenario = options.scenario(preset, {"hardware": "ordinary"})
        rounds = rounds_of(scenario, checked_method(scenario, None), options.seed, options.starts or budget)
        tallies = [tally for _, tally in strict_map(run_round, rounds, warm_up=compile_kernels)]
        kinds = sum((Counter(tally.failures) for tally in tallies), Counter[str]())
        found = "; ".join(f"{kind}: {count}" for kind, count in kinds.most_common())
        episodes = sum(tally.episodes for tally in tallies)
        rows.append([name, episodes, found or "none", sum(tally.excused for tally in tallies)])
    header = ["Search", "Episodes", "Failures", "After another driver broke the assumptions"]
    note = f"`gpir falsify SCENARIO --set hardware=ordinary --seed {options.seed} --budget N` saves them as scenes."
    return [Table("Searches for failures", header, rows, note)]
