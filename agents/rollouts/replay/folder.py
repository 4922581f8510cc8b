"""The replay pages that a run's report links to."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from gpir_env.config.files import write_file

_FOLDER = "replays"


def link_to(page: str, time: float) -> str:
    """From the report to a page, opened at a time."""
    return f"{_FOLDER}/{_name_of(page.encode())}#t={time:.3f}"


def write_pages(out: Path, pages: Iterable[str]) -> None:
    """Put pages into a run's folder, in place of the earlier ones. Empty ones are left out."""
    for file in (out / _FOLDER).glob("*.html"):
        if file.name == _name_of(file.read_bytes()):
            file.unlink()
    for page in filter(None, pages):
        write_file(out / _FOLDER / _name_of(page.encode()), page)


def _name_of(content: bytes) -> str:
    """A name that follows from the content tells our pages from any that the user has put there or edited."""
    return f"{hashlib.sha256(content).hexdigest()[:12]}.html"
