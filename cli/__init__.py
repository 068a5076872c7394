"""The command line: arguments, progress and exit codes."""

from .dispatch import main

__all__ = ["main"]
