"""How a message names an option: as a keyword to a Python caller, and as a flag on the command line."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .exact import Exact

ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


@contextmanager
def on_command_line() -> Iterator[None]:
    """Messages that are made in the block name flags."""
    token = ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        ON_COMMAND_LINE.reset(token)


def flag(keyword: str) -> str:
    """The flag for a keyword: `min_gap` is --min-gap, and `k` is -k."""
    return ("-" if len(keyword) == 1 else "--") + keyword.replace("_", "-")


def option(keyword: str, value: str | Exact | float | list[Exact] | None = None) -> str:
    """The option as the reader would type it, with its `value` if there is one: `method="dp"` or `--method dp`."""
    if ON_COMMAND_LINE.get():
        if value is False:
            return flag(f"no_{keyword}")
        if value is None or value is True:
            return flag(keyword)
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        return f"{flag(keyword)} {shlex.quote(text)}"
    if value is None:
        return f"{keyword}="
    return f'{keyword}="{value}"' if isinstance(value, str) else f"{keyword}={value}"
