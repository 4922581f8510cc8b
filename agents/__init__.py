"""All that drives the environment: drivers, training, evaluation, benchmarks and the `gpir` command.

The command line is its public interface.
"""

__all__: list[str] = []
