"""The errors that reach a caller."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """The data or the options are wrong. The message names the cause."""


class UnsupportedError(InputError):
    """The chosen method cannot take this problem. The message names one that can."""


class ZeroOptimumError(InputError):
    """A hedge asks for a share of an optimum that is 0."""


class TooLargeError(InputError):
    """The work would pass a stated limit. The message gives its size and a way out."""

    cause = way_out = ""  # the two parts of the message


def too_large(cause: str, way_out: str) -> TooLargeError:
    """A refusal that keeps its two parts, so that a caller who knows a better way out can replace that part."""
    error = TooLargeError(f"{cause}; {way_out}")
    error.cause, error.way_out = cause, way_out
    return error


class SolverError(RuntimeError):
    """A solver crashed or refused a valid model."""


class ContradictionError(SolverError):
    """A cross-check, or the search for a certificate, found targets that disprove a result.

    `solution` has the better targets and both runs. `path` is the file to replay, or None if it could not be saved.
    """

    solution: Any = None
    path: Any = None


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the `known` ones. It lists them, or the nearest of many."""
    names = list(known)
    if len(names) > 12:
        names = get_close_matches(str(name), names, n=12, cutoff=0)
        return InputError(f"unknown {what} {name!r}; the nearest are {', '.join(names)}")
    return InputError(f"unknown {what} {name!r}; choose from {', '.join(names) or 'nothing'}")
