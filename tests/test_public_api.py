"""Each package's `__all__` is documented, and is all that users are shown."""

import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHOWN = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("examples/*.py"))]
IMPORT = re.compile(r"^ *from ((?:planner|gpir_env|agents)[\w.]*) import ([\w, ]+)", re.MULTILINE)


@pytest.mark.parametrize(("package", "page"), [("planner", "planner.md"), ("gpir_env", "environments.md")])
def test_every_public_name_is_on_its_page(package, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    names = importlib.import_module(package).__all__
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_docs_and_examples_import_only_public_names():
    imports = [found for file in SHOWN for found in IMPORT.findall(file.read_text(encoding="utf-8"))]
    assert imports
    for module, names in imports:
        assert set(names.replace(",", " ").split()) <= set(
            getattr(importlib.import_module(module), "__all__", ())
        )
