"""The flags and the progress bar of the commands that use the campaign runner."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import console, flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("long campaigns").add_argument
    add("--jobs", metavar="N", type=int, help="work in N processes (default: 1)")
    add("--journal", metavar="FILE", help="write results here as they finish; the same command resumes from it")
    add("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")


@contextmanager
def keywords(args: argparse.Namespace, description: str, total: int) -> Iterator[dict[str, Any]]:
    """Show progress while the block runs. Yields the runner's keywords."""
    with console.progress(description, total) as advance:
        yield flags.given(args, "jobs", "journal", "scheduler") | {"on_progress": lambda done: advance()}
