"""Run benchmarks at full size and put their tables into the docs: python -m docs.measure NAME... | all"""

import re
import sys
from pathlib import Path

from agents.shared.threads import use_one_thread

PAGES = sorted(Path(__file__).parent.glob("*.md"))


def main(names: list[str]) -> None:
    from agents.bench.options import Options
    from agents.bench.run import BENCHMARKS, choose, describe_machine

    for name in choose(names):
        fill(f"gpir bench {name}", "\n\n".join(table.markdown() for table in BENCHMARKS[name](Options())))
        fill("machine", describe_machine())


def fill(marker: str, text: str) -> None:
    """Replace what stands between `<!-- marker -->` and the next `<!-- end -->`."""
    print(text, end="\n\n")
    block = re.compile(rf"(<!-- {marker} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in PAGES:
        filled = block.sub(
            lambda found: f"{found[1]}\n{text}\n\n{found[2]}", page.read_text(encoding="utf-8")
        )
        page.write_text(filled, encoding="utf-8")


if __name__ == "__main__":
    use_one_thread()  # before numpy loads
    main(sys.argv[1:] or ["speed"])
