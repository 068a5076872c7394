"""Keeps compiled kernels on disk. This builds on private parts of numba, so `compiling` can do without it."""

import contextlib
import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from numba.core import caching, serialize
from numba.extending import is_jitted


class DiskCache(caching.FunctionCache):
    """Numba's cache, which here also notices damaged files, and changes in other source files than the kernel's.

    It calls `on_miss` before a kernel is compiled.
    """

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None]) -> None:
        super().__init__(function)
        # If numba had renamed these, it would go round our checks, and could load stale code.
        if not (hasattr(caching.FunctionCache, "_index_key") and hasattr(self, "_cache_file")):
            raise NotImplementedError("this version of numba builds its cache in another way")
        self._function, self._on_miss = function, on_miss
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            if (compiled := super().load_overload(signature, context)) is not None:
                return compiled
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):  # A full disk costs the next run its time, but not this one its answer.
            super().save_overload(signature, compiled)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        ingredients = b"\0".join(_ingredients(self._function, seen=set()))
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
