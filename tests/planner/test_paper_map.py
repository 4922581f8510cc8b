import pkgutil
import re
from pathlib import Path

from planner import PlannerConfig

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"


def test_every_function_and_setting_that_the_paper_page_names_exists():
    names = set(re.findall(r"`(planner\.[\w.]+)`", PAGE.read_text(encoding="utf-8")))
    settings = {
        f"planner.{section}.{key}" for section, keys in PlannerConfig().model_dump().items() for key in keys
    }
    assert len([pkgutil.resolve_name(name) for name in names - settings]) > 20
