"""Loops that numba compiles."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any], inline: str = "never") -> Any:
    """Compile on first use, and keep the result on disk if there is a place for it."""
    options = {"error_model": "numpy", "nogil": True, "inline": inline}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def step(function: Callable[..., Any]) -> Any:
    """A small part of a kernel, compiled into its caller."""
    return kernel(function, inline="always")
