"""Starts the `gpir` command, even where PYTHONPATH holds the user's own `agents` or `planner`."""

import sys
from pathlib import Path


def main() -> None:
    """Put such folders last. Worker processes inherit the order."""
    sys.path.sort(key=_hides_ours)
    try:
        from agents import cli
    except KeyboardInterrupt:
        sys.exit(130)
    cli.main()


def _hides_ours(entry: str) -> bool:
    folder = Path(entry).resolve()
    names = ("agents/__init__.py", "agents.py", "planner/__init__.py", "planner.py")
    return folder != Path(__file__).resolve().parent and any((folder / name).is_file() for name in names)


if __name__ == "__main__":
    main()
