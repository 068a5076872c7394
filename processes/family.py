"""A process and all that it has started."""

import contextlib
from collections.abc import Iterable

import psutil


def members(root: psutil.Process) -> list[psutil.Process]:
    """`root` and then its descendants; none if it has ended."""
    with contextlib.suppress(psutil.Error):
        return [root, *root.children(recursive=True)]
    return []


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
