"""The hardest instances known for simultaneous fairness, as found by `fairtargets worst-case`."""

import json
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, cast

from ..model.choice import Choice
from ..model.errors import InputError
from ..model.exact import Exact, Serializable, count, exact
from ..model.problem import Problem
from .json_files import from_dict, to_dict

FORMAT_VERSION = 1


class Measure(Choice):
    """What a record is the lowest known value of."""

    ALPHA = "alpha"  # α*, the share of its own optimum that every group can have at once
    APPROX = "approx"  # the approximation algorithm's α, as a share of α*


@dataclass(frozen=True)
class Record(Serializable):
    """A problem with the simultaneous objective and its exact `value` by `measure`. `search` is how it was found."""

    problem: Problem
    measure: Measure
    value: Exact
    search: dict[str, Any]

    @property
    def groups(self) -> int:
        """The number of groups, g."""
        return len(self.problem.population.labels)

    @property
    def question(self) -> tuple[Measure, int, int]:
        """What records compete on: the measure, g and k."""
        return self.measure, self.groups, self.problem.k

    @property
    def fraction(self) -> str:
        """The value as text, such as "3/8"."""
        return f"{self.value.numerator}/{self.value.denominator}"

    def to_dict(self) -> dict[str, Any]:
        """The keys of `worst-case --json`, with exact numbers. For JSON, use `to_json`."""
        return {
            "format_version": FORMAT_VERSION,
            "measure": self.measure.value,
            "value": float(self.value),
            "value_exact": self.fraction,
            "search": self.search,
            "instance": to_dict(self.problem),
        }


def records() -> list[Record]:
    """The records that ship with the package."""
    stored = json.loads(files(__package__).joinpath("records.json").read_bytes())
    return [
        Record(
            cast(Problem, from_dict(entry["instance"])),
            Measure(entry["measure"]),
            exact(entry["value_exact"]),
            entry["search"],
        )
        for entry in stored["records"]
    ]


def record(groups: int = 2, k: int | None = None, measure: str = "alpha") -> Record:
    """The shipped record by `measure`, "alpha" or "approx", for `groups` groups and `k` targets (default: as many)."""
    wanted = (Measure(measure), count(groups, "groups"), count(groups if k is None else k, "k"))
    known = {item.question: item for item in records()}
    if wanted not in known:
        sizes = "; ".join(f"g = {g}, k = {most}" for aim, g, most in known if aim is wanted[0])
        raise InputError(f"no {wanted[0]} record ships for g = {wanted[1]}, k = {wanted[2]}; there are {sizes}")
    return known[wanted]
