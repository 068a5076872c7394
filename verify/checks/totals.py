"""What the subjects did on one batch or on many, and the form that this has in a journal."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ...model.exact import Exact, exact, plain
from ..cases.shrink import size
from .answers import Finding

_PARTS = 10_000  # shares are counted in so many equal bins, so that a long campaign needs no more memory


class Totals:
    """Counts of the `cases` and of what they cover, and for each subject its verdicts and its shares of the optimum.

    `findings` has the smallest case of each fault, by the subject's place and the finding's signature.
    """

    def __init__(self, subjects: int) -> None:
        self.cases, self.coverage = 0, Counter[str]()
        self.tallies = [Counter[str]() for _ in range(subjects)]
        self.ratios = [Ratios() for _ in range(subjects)]
        self.findings: dict[tuple[int, str], Finding] = {}
        self.cases_without_ratios = 0  # release 0.1.0 kept none in its journals

    def add_finding(self, place: int, finding: Finding) -> None:
        known = self.findings.get((place, finding.signature))
        if not known or size(finding.case) < size(known.case):
            self.findings[place, finding.signature] = finding

    def merge(self, data: Mapping[str, Any]) -> None:
        """Add the totals whose `to_dict` is `data`."""
        self.cases += data["cases"]
        self.cases_without_ratios += 0 if "ratios" in data else data["cases"]
        self.coverage.update(data["coverage"])
        for tally, other in zip(self.tallies, data["tallies"], strict=True):
            tally.update(other)
        for ratios, other in zip(self.ratios, data.get("ratios", ()), strict=False):
            ratios.merge(other)
        for place, finding in data["findings"]:
            self.add_finding(place, Finding.from_dict(finding))

    def to_dict(self) -> dict[str, Any]:
        return {
            "cases": self.cases,
            "coverage": self.coverage,
            "tallies": self.tallies,
            "ratios": [ratios.to_dict() for ratios in self.ratios],
            "findings": [(place, finding.to_dict()) for (place, _), finding in self.findings.items()],
        }


@dataclass
class Ratios:
    """The shares of the optimum that one subject reached.

    If the `lowest` is below 1, `worst` is the smallest case with that share. `on_table` is the lowest on the user's
    whole table.
    """

    counts: Counter[int] = field(default_factory=Counter)
    lowest: Exact | None = None
    worst: Finding | None = None
    on_table: Exact | None = None

    def add(self, share: Exact, finding: Finding, is_whole_table: bool) -> None:
        self.counts[math.floor(share * _PARTS)] += 1
        self._lower(share, finding if share < 1 else None, share if is_whole_table else None)

    def merge(self, data: Mapping[str, Any]) -> None:
        """Add the shares whose `to_dict` is `data`."""
        self.counts.update(dict(data["counts"]))
        if data["lowest"] is not None:
            worst = data["worst"] and Finding.from_dict(data["worst"])
            self._lower(exact(data["lowest"]), worst, None if data["on_table"] is None else exact(data["on_table"]))

    @property
    def median(self) -> Exact | None:
        """The lower median, rounded down to a bin, but not below the lowest share."""
        seen = 0
        for part in sorted(self.counts):
            seen += self.counts[part]
            if 2 * seen >= self.counts.total():
                return max(plain(Fraction(part, _PARTS)), self.lowest or 0)
        return None

    def to_dict(self) -> dict[str, Any]:
        lowest, on_table = (None if share is None else str(share) for share in (self.lowest, self.on_table))
        worst = self.worst and self.worst.to_dict()
        return {"counts": sorted(self.counts.items()), "lowest": lowest, "worst": worst, "on_table": on_table}

    def _lower(self, share: Exact, finding: Finding | None, on_table: Exact | None) -> None:
        is_smaller = share == self.lowest and finding and self.worst and size(finding.case) < size(self.worst.case)
        if self.lowest is None or share < self.lowest or is_smaller:
            self.lowest, self.worst = share, finding
        if on_table is not None and (self.on_table is None or on_table < self.on_table):
            self.on_table = on_table
