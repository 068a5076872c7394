"""`check`, `assert_correct` and `replay`."""

import os
import shlex
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, Unpack

from fairtargets.model.constraints import KINDS
from fairtargets.model.errors import InputError
from fairtargets.verify import failure as failures
from fairtargets.verify.cases.plan import Trial
from fairtargets.verify.cases.shrink import size
from fairtargets.verify.checks.examiner import Examiner
from fairtargets.verify.checks.referee import Fault, Finding
from fairtargets.verify.failure import Failure
from fairtargets.verify.options import Function, Options, SubjectOptions, examiner_for
from fairtargets.verify.report import Report, Tally
from fairtargets.verify.running import runner
from fairtargets.verify.subjects.subject import PATIENCE

Place = str | os.PathLike[str]

FOLDER = "fairtargets-failures"
_SLOW = "{} ran out of time, and may only be slow. Raise --time-limit, or lower --max-agents or --max-value."


def check(
    candidate: Function = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    journal: Place | None = None,
    save_to: Place | None = FOLDER,
    on_progress: Callable[[int, int], None] | None = None,
    **options: Unpack[Options],
) -> Report:
    """Test a function, a `command` or, given neither, our own methods. The keywords are the flags of `verify`.

    Failures are shrunk, and saved in the folder `save_to` unless that is None. `on_progress` gets the number of
    cases done and the number planned.
    """
    examiner = examiner_for(candidate, options)
    with _session(examiner) as totals:
        _run(examiner, totals, jobs, scheduler, None if journal is None else Path(journal), on_progress)
        found = list(totals.investigated())
    if save_to is not None:
        found = [failure.saved(Path(save_to).expanduser()) for failure in found]
    return totals.report(found)


def assert_correct(candidate: Function = None, **keywords: Any) -> Report:
    """`check`, for a test suite: a failure is an `AssertionError` that explains it, and a doubt is a warning."""
    __tracebackhide__ = True
    report = check(candidate, **keywords)
    if not report.ok:
        raise AssertionError(str(report))
    if report.inconclusive:
        warnings.warn(str(report), stacklevel=2)
    return report


def replay(path: Place, candidate: Function = None, **options: Unpack[SubjectOptions]) -> Report:
    """Put a saved failure's case to a subject again. What that prints goes to standard error.

    The subject must be named, because a file from elsewhere must not choose what is run.
    """
    saved = failures.load(path)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if candidate is None and not given.keys() & {"command", "method", "formulation", "solver"}:
        raise InputError(f"say what to replay {path} with; it was found with: {shlex.join(saved.flags)}")
    is_ours = candidate is None and "command" not in given
    case = saved.case if is_ours else saved.case.as_plain_solve()
    terms: Any = {
        "guarantee": saved.guarantee,
        "time_limit": saved.time_limit,
        "weights": "weight" in saved.keywords or case.is_weighted,
        "constraint": KINDS if "constraints" in saved.keywords or case.constraints else None,
    }
    examiner = examiner_for(candidate, terms | given, echo=True)
    with _session(examiner) as totals:
        totals.add(examiner.examine([Trial(str(path), case)], None if case.constraints else saved.rival))
    return totals.report(list(totals.as_found()))


@contextmanager
def _session(examiner: Examiner) -> Iterator["_Totals"]:
    with ExitStack() as stack:
        for subject in examiner.subjects:
            stack.callback(subject.close)
        yield _Totals(examiner)


def _run(
    examiner: Examiner,
    totals: "_Totals",
    jobs: int,
    scheduler: str | None,
    journal: Path | None,
    on_progress: Callable[[int, int], None] | None,
) -> None:
    """Examine every batch, unless small cases keep killing the subject."""
    batches = examiner.plan.batches()
    subjects = [[subject.identity, subject.seconds] for subject in examiner.subjects]
    plan = asdict(examiner.plan)
    fingerprint = {"subjects": subjects, "guarantee": examiner.guarantee, **plan.pop("scope"), **plan}
    planned, done, lost = sum(batch.stop - batch.start for batch in batches), 0, 0
    results = runner.run(examiner, batches, jobs=jobs, scheduler=scheduler, journal=journal, fingerprint=fingerprint)
    on_progress = on_progress or (lambda done, planned: None)
    on_progress(done, planned)
    with closing(results):
        for batch, result in zip(batches, results, strict=True):
            totals.add(result)
            done += batch.stop - batch.start
            lost += result["lost"] * (batch.stage not in ("large", "many", "corpus"))
            on_progress(done, planned)
            if lost >= PATIENCE and done < planned:
                totals.notes.append(f"After repeated hangs or deaths, the last {planned - done:,} cases were not run.")
                return


class _Totals:
    """The sum of the batches so far."""

    def __init__(self, examiner: Examiner) -> None:
        self._examiner, self._started = examiner, time.perf_counter()
        self._cases, self._coverage = 0, Counter[str]()
        self._tallies = [Counter[str]() for _ in examiner.subjects]
        self._smallest: dict[tuple[int, str], Finding] = {}  # by subject and signature
        self.notes: list[str] = []

    def add(self, result: dict[str, Any]) -> None:
        self._cases += result["cases"]
        self._coverage.update(result["coverage"])
        for total, tally in zip(self._tallies, result["tallies"], strict=True):
            total.update(tally)
        for index, data in result["findings"]:
            finding = Finding.from_dict(data)
            known = self._smallest.get(key := (index, finding.signature))
            if not known or size(finding.case) < size(known.case):
                self._smallest[key] = finding

    def investigated(self) -> Iterator[Failure]:
        for index, finding in self._findings():
            subject = self._examiner.subjects[index]
            if failure := self._examiner.investigate(subject, finding):
                yield self._counted(index, failure)
            else:
                self.notes.append(_SLOW.format(subject.name))

    def as_found(self) -> Iterator[Failure]:
        for index, finding in self._findings():
            yield self._counted(index, self._examiner.failure(self._examiner.subjects[index], finding, []))

    def report(self, found: list[Failure]) -> Report:
        examiner = self._examiner
        if not any(self._tallies):
            raise InputError("there is nothing to verify: no case fits these subjects, restrictions and limits")
        if not examiner.plan.oracle:
            self.notes.append("No oracle was used, so a pass shows only that answers are valid and consistent.")
        promise = examiner.guarantee and f"{examiner.guarantee} of the optimum"
        tallies = [
            Tally(subject.name, promise or subject.promise, **counts)
            for subject, counts in zip(examiner.subjects, self._tallies, strict=True)
        ]
        coverage, seconds = dict(sorted(self._coverage.items())), time.perf_counter() - self._started
        return Report(self._cases, examiner.plan.seed, tallies, found, coverage, self.notes, seconds)

    def _findings(self) -> list[tuple[int, Finding]]:
        """By subject, with wrong answers before crashes."""
        found = [(index, finding) for (index, _), finding in self._smallest.items()]
        return sorted(found, key=lambda item: (item[0], list(Fault).index(item[1].fault)))

    def _counted(self, index: int, failure: Failure) -> Failure:
        if failure.kind is Fault.HANG:  # until now it counted as a time-out
            self._tallies[index].update(inconclusive=-1, failed=1)
        return failure
