"""Loops that numba compiles on first use. No deadline is charged for that, and the result is kept on disk."""

import logging
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from .limits import CLOCK

with CLOCK.paused():
    import numba
    from numba.extending import is_jitted

_ONCE = "Compiling the inner loops. This happens once, and does not count against a time limit."
_EVERY_RUN = "Compiling the inner loops. To have this happen only once, set NUMBA_CACHE_DIR to a writable folder."
_UNKNOWN_NUMBA = "Compiling the inner loops. With this version of numba, that happens in every run."


def kernel(function: Callable[..., Any], inline: str = "never", **options: Any) -> Any:
    """`function`, compiled when it is first called. With `inline="always"`, it is compiled into each caller."""
    dispatcher = numba.njit(error_model="numpy", nogil=True, inline=inline, **options)(function)
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT is set
        return dispatcher
    notice = _keep_on_disk(dispatcher, function)
    if compile_plainly := getattr(dispatcher, "compile", None):

        @CLOCK.paused()
        def compile_off_the_clock(*arguments: Any, **keywords: Any) -> Any:
            if notice:
                _announce(notice)
            return compile_plainly(*arguments, **keywords)

        dispatcher.compile = compile_off_the_clock
    return dispatcher


def step(function: Callable[..., Any]) -> Any:
    """A small part of a kernel, compiled into its caller."""
    return kernel(function, inline="always")


def borrowing(function: Callable[..., Any]) -> Any:
    """Compile a kernel, or a part of one, without reference counting. It must not create any array.

    Reference counting can cost ten times the work itself, where small functions pass records of arrays to one another.
    The function must not produce a NaN either, so that `max` can be one instruction. Its sums are not reordered.
    """
    return kernel(function, fastmath={"nnan"}, **_if_known(_nrt=False, forceinline=True))


def routine(function: Callable[..., Any]) -> Any:
    """A kernel without reference counting that is too long to be compiled into each caller. It creates no array."""
    return kernel(function, **_if_known(_nrt=False))


def _if_known(**options: bool) -> dict[str, Any]:
    """Those of these undocumented `options` that numba takes. They change only the speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> str | None:
    """Give the `dispatcher` our cache. If that fails, it compiles in every run, and this returns what to announce."""
    try:
        from .kernel_cache import DiskCache

        dispatcher._cache = DiskCache(function, on_miss=partial(_announce, _ONCE))
    except (ImportError, AttributeError, TypeError, NotImplementedError):
        return _UNKNOWN_NUMBA
    except RuntimeError:  # no folder can be written to
        return _EVERY_RUN
    return None


@cache
def _announce(text: str) -> None:
    """Log the text, once in a process. The command line shows it on a terminal."""
    logging.getLogger(__name__).info(text)
