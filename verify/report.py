"""The result of a run."""

from dataclasses import dataclass
from typing import Any

from ..model.exact import Exact, Serializable
from .failure import Failure

FORMAT_VERSION = 1
ORACLE_TOPIC = "oracle: "  # in `coverage`, an oracle's cases are counted under this and its name


@dataclass(frozen=True)
class Tally:
    """How one subject did on the cases that it takes. An `inconclusive` one hit a limit, and is no agreement.

    `worst_ratio` and `median_ratio` are shares of the optimum, over its valid answers to cases whose optimum is above
    0. `table_ratio` is the share on the user's whole table. `worst_case` has the worst ratio, if that is below 1.
    """

    subject: str
    promise: str
    passed: int = 0
    failed: int = 0
    inconclusive: int = 0
    worst_ratio: Exact | None = None
    median_ratio: Exact | None = None
    table_ratio: Exact | None = None
    worst_case: Failure | None = None

    @property
    def cases(self) -> int:
        return self.passed + self.failed + self.inconclusive


@dataclass(frozen=True, repr=False)
class Report(Serializable):
    """The result of `check` or `replay`.

    Attributes:
        cases: The number of cases that were run.
        seed: The seed from which they were drawn.
        subjects: A `Tally` for each function, program or method that was tested.
        failures: One shrunk case for each subject and kind of fault.
        coverage: The number of cases by topic.
        notes: Sentences on anything that limits the verdict.
        seconds: The time that the run took.
        partial: Whether Ctrl-C ended the run.
    """

    cases: int
    seed: int
    subjects: list[Tally]
    failures: list[Failure]
    coverage: dict[str, int]
    notes: list[str]
    seconds: float
    partial: bool = False

    @property
    def ok(self) -> bool:
        """Whether the run was finished, nothing failed, and something passed."""
        return not self.partial and not self.failures and any(tally.passed for tally in self.subjects)

    @property
    def inconclusive(self) -> int:
        return sum(tally.inconclusive for tally in self.subjects)

    @property
    def verdict(self) -> str:
        cases = "1 case" if self.cases == 1 else f"{self.cases:,} cases"
        doubt = f" Inconclusive answers: {self.inconclusive:,}." if self.inconclusive else ""
        if self.partial:
            doubt += " The run was interrupted, so this result is partial."
        if self.failures:
            found = "1 counterexample" if len(self.failures) == 1 else f"{len(self.failures)} counterexamples"
            return f"FAILED: {found} from {cases}.{doubt}"
        if any(tally.passed for tally in self.subjects):
            return f"No disagreement in {cases}.{doubt}"
        return f"Nothing was verified in {cases}.{doubt}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "ok": self.ok,
            "partial": self.partial,
            "cases": self.cases,
            "inconclusive": self.inconclusive,
            "seed": self.seed,
            "subjects": [
                vars(tally) | {"cases": tally.cases, "worst_case": tally.worst_case and _with_file(tally.worst_case)}
                for tally in self.subjects
            ],
            "failures": list(map(_with_file, self.failures)),
            "coverage": self.coverage,
            "notes": self.notes,
            "seconds": round(self.seconds, 3),
        }

    def __repr__(self) -> str:
        return "\n\n".join([self.verdict, *map(str, self.failures), *self.notes])


def _with_file(failure: Failure) -> dict[str, Any]:
    return failure.to_dict() | {"file": failure.path and str(failure.path), "replay": failure.replay}
