"""Ctrl-C stays a `KeyboardInterrupt`, so that it ends the caller too. What was finished by then travels with it."""

from typing import Any


def hand_over(interrupt: KeyboardInterrupt, result: Any) -> None:
    """Give the `interrupt` the campaign's `result` so far, as its attribute `partial`."""
    vars(interrupt)["partial"] = result
    interrupt.add_note("The result so far is this exception's attribute `partial`.")


def handed_over(interrupt: KeyboardInterrupt) -> Any:
    """The result so far, or None if nothing was finished."""
    return getattr(interrupt, "partial", None)
