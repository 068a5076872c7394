"""What lets a campaign of `verify` go on from its journal, and what forbids that."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..model.version import __version__
from .checks.answers import Fault
from .checks.batches import BatchTester
from .options import Options
from .running.journal import CODE
from .running.runner import spread_sample


def fingerprint(tester: BatchTester) -> dict[str, Any]:
    """All that is known to decide the results."""
    return {
        "version": __version__,
        "subjects": [[subject.identity, subject.seconds] for subject in tester.subjects],
        "guarantee": tester.guarantee,
        CODE: {name: value for subject in tester.subjects for name, value in subject.code_checksums().items()},
        **tester.plan.fingerprint(),
    }


def as_it_began(tester: BatchTester, stored: dict[str, Any], options: Options, notes: list[str]) -> BatchTester:
    """The tester with the families and the MILP routes of the `stored` journal, unless the user has named others.

    A later release may have more of either, and results are kept by their place among the cases and subjects.
    """
    plan, subjects = tester.plan, tester.subjects
    if stored.get("version", __version__) != __version__:
        notes.append(f"The journal was begun by release {stored['version']}, whose answers are counted too.")
    if options.get("family") is None and list(plan.families) != stored.get("families", list(plan.families)):
        plan = replace(plan, families=tuple(stored["families"]))
        notes.append(f"As in the journal, the families are {', '.join(plan.families)}.")
    identities = [identity for identity, _ in stored.get("subjects", ())]
    new = [subject for subject in subjects if subject.identity not in identities]
    if options.get("formulation") is None and 0 < len(new) < len(subjects) and all(one.is_milp for one in new):
        subjects = [subject for subject in subjects if subject not in new]
        notes.append(f"As in the journal, these are left out: {', '.join(subject.name for subject in new)}.")
    return replace(tester, plan=plan, subjects=subjects)


@dataclass(frozen=True)
class BatchRecheck:
    """A `runner.Recheck`: each subject must fail as often as it did, and the user's must also answer as well."""

    tester: BatchTester

    def sample(self, earlier: Mapping[int, Any]) -> list[int]:
        return spread_sample(earlier)

    def difference(self, index: int, then: Any, now: Any) -> str | None:
        for place, subject in enumerate(self.tester.subjects):
            old, new = (Counter(result["tallies"][place]) for result in (then, now))
            if (
                new["failed"] > old["failed"] + old["inconclusive"]
                or old["failed"] > new["failed"] + new["inconclusive"]
            ):
                return f"{subject.name} now fails {new['failed']} cases of a batch in which it failed {old['failed']}"
            if self.tester.plan.scope.is_ours:  # a later release may be slower on a case, or approximate it better
                continue
            if _hangs(now) and not _hangs(then):
                return f"{subject.name} now runs out of time on a case that it answered"
            is_comparable = "ratios" in then and not (old["inconclusive"] or new["inconclusive"])
            if is_comparable and then["ratios"][place]["counts"] != now["ratios"][place]["counts"]:
                return f"{subject.name} now reaches other shares of the optimum than it did"
        return None


def _hangs(result: dict[str, Any]) -> bool:
    return any(finding["fault"] == Fault.HANG for _, finding in result["findings"])
