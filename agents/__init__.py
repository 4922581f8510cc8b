"""Everything that drives the environment: drivers, training, evaluation, benchmarks and the `gpir` command.

The command line is its public interface.
"""

import pkgutil

# Python prefers this package to a user's `agents` folder that has no __init__.py. Keep theirs importable.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__: list[str] = []
