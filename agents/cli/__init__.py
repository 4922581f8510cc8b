"""The `gpir` command. A module for each subcommand, which imports what is heavy only when it runs."""

from agents.cli.app import main

__all__ = ["main"]
