"""Loops that numba compiles on first use. No deadline is charged for that, and the result is kept on disk."""

import contextlib
import hashlib
import inspect
import logging
import pickle
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from .limits import CLOCK

with CLOCK.paused():
    import numba
    from numba.core import caching, serialize
    from numba.extending import is_jitted

_ONCE = "Compiling the inner loops. This happens once, and does not count against a time limit."
_EVERY_RUN = "Compiling the inner loops. To have this happen only once, set NUMBA_CACHE_DIR to a writable folder."


def kernel(function: Callable[..., Any], inline: str = "never", **options: Any) -> Any:
    """`function`, compiled when it is first called. With `inline="always"`, it is compiled into each caller."""
    dispatcher = numba.njit(error_model="numpy", nogil=True, inline=inline, **options)(function)
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT is set
        return dispatcher
    dispatcher.compile = CLOCK.paused()(dispatcher.compile)
    try:
        dispatcher._cache = _DiskCache(function)
    except RuntimeError:  # no folder can be written to
        dispatcher._cache = _NoCache()
    return dispatcher


def step(function: Callable[..., Any]) -> Any:
    """A small part of a kernel, compiled into its caller."""
    return kernel(function, inline="always")


def borrowing(function: Callable[..., Any]) -> Any:
    """A kernel, or a part of one, that creates no array. It then counts no references to those that it is given.

    Counting them can cost ten times the work itself, where small parts hand records of arrays to one another.
    It must make no NaN, so that `max` can be one instruction; its sums are not reordered.
    """
    return kernel(function, _nrt=False, forceinline=True, fastmath={"nnan"})


@cache
def _announce(text: str) -> None:
    """Log the text, once in a process. The command line shows it on a terminal."""
    logging.getLogger(__name__).info(text)


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce(_EVERY_RUN)


class _DiskCache(caching.FunctionCache):
    """Numba's cache, which here also notices damaged files, and changes in other source files than the kernel's."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            _announce(_ONCE)
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the next run its time, but not this one its answer
            super().save_overload(signature, compiled)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        ingredients = b"\0".join(_ingredients(self._py_func, seen=set()))
        return (*super()._index_key(signature, codegen), hashlib.sha256(ingredients).hexdigest())


class _CheckedFiles(caching.IndexDataCacheFile):
    """Stores each entry with its key and a checksum, since damaged machine code would load, and then crash or lie."""

    def save(self, key: Any, entry: Any) -> None:
        content = serialize.dumps((key, entry))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):  # unpickling garbage can raise anything
            checksum, content = super().load(key)
            if hashlib.sha256(content).digest() == checksum:
                stored_key, entry = pickle.loads(content)
                if stored_key == key:
                    return entry
        return None

    def _load_index(self) -> dict[Any, str]:
        """An index that cannot be read counts as empty, so the next `save` replaces it."""
        with contextlib.suppress(Exception):
            index = super()._load_index()
            if all(name.endswith(".nbc") and name.isprintable() for name in index.values()):
                return index
        return {}


def _ingredients(value: Any, seen: set[Any]) -> Iterator[bytes]:
    """All that is compiled into a function: its source, and the kernels, records and constants that it names."""
    if is_jitted(value):
        value = value.py_func
    if inspect.isfunction(value):
        if value not in seen:
            seen.add(value)
            with contextlib.suppress(OSError):
                yield Path(value.__code__.co_filename).read_bytes()
            for used in (*_globals_used(value), *value.__annotations__.values()):
                yield from _ingredients(used, seen)
    elif inspect.isclass(value) and hasattr(value, "_fields"):
        yield repr(value._fields).encode()
        for field_type in value.__annotations__.values():
            yield from _ingredients(field_type, seen)
    elif isinstance(value, int | float | str | tuple):
        yield repr(value).encode()


def _globals_used(function: Any) -> Iterator[Any]:
    """The values of the function's global names, and of those that it reads from a module, as in `limits.ROWS`."""
    names = sorted(_names(function.__code__))
    for name in names:
        value = function.__globals__.get(name)
        if isinstance(value, ModuleType) and value.__name__ != "numpy":
            yield from (vars(value).get(attribute) for attribute in names)
        else:
            yield value


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
