import itertools

import pytest

pytest.importorskip("commonroad")


@pytest.fixture
def save(tmp_path):
    """Writes a document to a new file, and returns its path."""
    numbers = itertools.count()

    def save(text, encoding="utf-8"):
        path = tmp_path / f"recording{next(numbers)}.xml"
        path.write_bytes(text.encode(encoding))
        return path

    return save
