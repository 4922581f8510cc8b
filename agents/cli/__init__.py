"""The `gpir` command. Each subcommand has a module, and imports heavy packages only when it runs."""

from agents.cli.app import main

__all__ = ["main"]
