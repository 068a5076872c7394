"""The command line, and the pictures and report that it writes."""

from fairtargets.cli.dispatch import main

__all__ = ["main"]
