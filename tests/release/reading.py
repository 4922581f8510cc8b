"""Reading what a release stored, and comparing it with today's."""

import csv
import io
import json
from pathlib import Path

STORED = Path(__file__).parent / "stored"


def read_json(path):
    return json.loads(path.read_text())


def read_rows(path):
    return list(csv.DictReader(io.StringIO(path.read_text())))


def within(old, new):
    """Whether `new` has all that `old` has. Mappings may have gained keys, at any depth."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new
