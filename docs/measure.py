"""Run benchmarks at full size and put their tables into the docs: python -m docs.measure NAME... | all"""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from agents.shared.threads import use_one_thread

if TYPE_CHECKING:
    from agents.bench.table import Table

PAGES = sorted(Path(__file__).parent.glob("*.md"))
MOST_FIGURES_IN_A_LINE = 4


def main(names: list[str]) -> None:
    from agents.bench.options import Options
    from agents.bench.run import BENCHMARKS, choose, describe_machine

    for name in choose(names):
        fill(f"gpir bench {name}", "\n\n".join(map(shown, BENCHMARKS[name](Options()))))
        fill("machine", describe_machine())


def shown(table: "Table") -> str:
    """The table in Markdown, or as one line if it is a few figures in one row."""
    if len(table.rows) > 1 or len(table.header) > MOST_FIGURES_IN_A_LINE:
        return table.markdown()
    figures = "; ".join(f"{name}: {text}" for name, text in zip(table.header, table.texts()[0], strict=True))
    return f"**{table.title}.** {figures}. {table.note}".strip()


def fill(marker: str, text: str) -> None:
    """Replace what stands between `<!-- marker -->` and the next `<!-- end -->`."""
    print(text, end="\n\n")
    block = re.compile(rf"(<!-- {marker} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in PAGES:
        filled = block.sub(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text(encoding="utf-8"))
        page.write_text(filled, encoding="utf-8")


if __name__ == "__main__":
    use_one_thread()  # before numpy loads
    main(sys.argv[1:] or ["speed"])
