"""A group's share: its welfare over its optimum alone. The least share is the simultaneous objective, α."""

from collections.abc import Mapping
from fractions import Fraction

from .exact import Exact, plain


def shares(welfare: Mapping[str, Exact], alone: Mapping[str, Exact]) -> dict[str, Exact | None]:
    """Each group's `welfare` over its optimum `alone`; None for a group that cannot improve at all."""
    return {label: plain(Fraction(welfare[label]) / best) if best else None for label, best in alone.items()}


def least_share(welfare: Mapping[str, Exact], alone: Mapping[str, Exact]) -> Exact:
    """The least of the `shares`. It is 1 if no group can improve."""
    return min((share for share in shares(welfare, alone).values() if share is not None), default=1)
