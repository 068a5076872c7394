"""Tell a terminal why the first large problem takes longer."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from . import console


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        console.message(f"note: {record.getMessage()}")


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """While the block runs, show what the compiler logs, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    logger, handler = logging.getLogger("fairtargets.model.compiling"), _NoteHandler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
