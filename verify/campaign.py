"""`check`, `assert_correct` and `replay`."""

import os
import shlex
import time
import warnings
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, Unpack

from ..instances.failure_files import FOLDER
from ..model.constraints import KINDS
from ..model.errors import InputError
from ..model.interrupts import raising_interrupt
from ..model.options import option
from ..solving.contradictions import SavedContradiction
from . import resuming
from .cases.plan import Trial
from .checks.answers import Fault
from .checks.batches import BatchTester
from .checks.totals import Totals
from .contradictions import replay_contradiction
from .failure import Failure, load
from .options import Function, Options, SubjectOptions, make_tester
from .report import Report, Tally
from .running import runner
from .running.journal import stored_fingerprint
from .subjects.subject import PATIENCE

Place = str | os.PathLike[str]

_WORST_FOLDER = "worst"  # within that of the failures
_UNSHRUNK = "The run was interrupted, so this case was not shrunk."
_SLOW_STAGES = ("large", "many", "corpus", "table")  # a subject that hangs only in these is not given up on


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
    """Test a function, a `command` or, given neither, our own methods. Failures are shrunk.

    At Ctrl-C the failures found so far are saved, and the `KeyboardInterrupt` has their report as `partial`.

    Args:
        candidate: A function `f(skill, capacity, group, k)` that returns targets, or "FILE.py:FUNCTION".
        jobs: How many processes share the cases.
        scheduler: The address of a Dask scheduler, whose workers then take the cases.
        journal: A file that keeps each finished batch, so that the same call resumes.
        save_to: The folder in which failures, and each subject's worst case, are saved; None saves none.
        on_progress: Called with the number of cases done and the number planned.
        **options: The subject, what it accepts and the cases, as listed in docs/verify.md: `command`, `stream`,
            `method`, `formulation`, `solver`, `epsilon`, `guarantee`, `time_limit`, `objective`, `average`,
            `weights`, `constraint`, `only`, `max_agents`, `max_groups`, `max_k`, `max_value`, `cases`, `seed`,
            `family`, `corpus`, `exhaustive` and `oracle`. With a `problem`, the cases are that and samples of it;
            our own methods then also take `scenarios` and `hedge`.
    """
    tester, notes = make_tester(candidate, options), list[str]()
    if journal is not None:
        tester = resuming.as_it_began(tester, stored_fingerprint(Path(journal)), options, notes)
    campaign = _Campaign(tester, notes, None if save_to is None else Path(save_to).expanduser())
    with raising_interrupt(), closing(tester):
        with runner.keeping_partial(lambda: campaign.report(partial=True) if campaign.totals.cases else None):
            campaign.run(jobs, scheduler, journal, on_progress or (lambda done, planned: None))
            campaign.investigate()
        return campaign.report()


def assert_correct(candidate: Function = None, **keywords: Any) -> Report:
    """`check` on the `candidate`, with the same `keywords`, for a test suite.

    A failure is an `AssertionError` that explains it, and an inconclusive case is a warning.
    """
    __tracebackhide__ = True
    report = check(candidate, **keywords)
    if not report.ok:
        raise AssertionError(str(report))
    if report.inconclusive:
        warnings.warn(str(report), stacklevel=2)
    return report


def replay(path: Place, candidate: Function = None, **options: Unpack[SubjectOptions]) -> Report:
    """Put the case of the failure saved at `path` to a subject again. What that prints goes to standard error.

    The subject is the `candidate`, or a command or method among the `options`, which are those of `check` for
    the subject. It must be named, because a file from elsewhere must not choose what is run. Only a
    contradiction from a cross-check needs none: it is put to our own methods again.
    """
    saved = load(path)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if isinstance(saved, SavedContradiction):
        return replay_contradiction(saved, str(path), given | ({} if candidate is None else {"candidate": candidate}))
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
    tester = make_tester(candidate, terms | given, echo=True)
    campaign = _Campaign(tester, notes=[], folder=None)
    with raising_interrupt(), closing(tester):
        campaign.totals.merge(tester.examine([Trial(str(path), case, rival=saved.rival)]))
        return campaign.report()


class _Campaign:
    """The way from a tester to its report: run the batches, and then investigate what they found.

    The failures, and each subject's worst case, are saved if there is a `folder`.
    """

    def __init__(self, tester: BatchTester, notes: list[str], folder: Path | None) -> None:
        self._tester, self._notes, self._folder = tester, [*notes, *tester.plan.notes], folder
        self.totals, self._started = Totals(len(tester.subjects)), time.perf_counter()
        self._investigated: dict[tuple[int, str], Failure | None] = {}  # by the keys of the findings

    def run(
        self, jobs: int, scheduler: str | None, journal: Place | None, on_progress: Callable[[int, int], None]
    ) -> None:
        """Examine every batch, unless small cases keep killing the subject."""
        tester, batches = self._tester, self._tester.plan.batches()
        planned, done, lost = sum(batch.stop - batch.start for batch in batches), 0, 0

        def take(index: int, result: dict[str, Any]) -> bool:
            nonlocal done, lost
            stage, start, stop = batches[index]
            self.totals.merge(result)
            done += stop - start
            lost += 0 if stage in _SLOW_STAGES else result["lost"]
            on_progress(done, planned)
            return lost >= PATIENCE

        on_progress(done, planned)
        runner.run(
            tester,
            batches,
            take,
            jobs=jobs,
            scheduler=scheduler,
            journal=journal,
            fingerprint=resuming.fingerprint(tester) if journal else {},
            recheck=resuming.BatchRecheck(tester),
        )
        if done < planned:
            self._notes.append(f"After repeated hangs or deaths, the last {planned - done:,} cases were not run.")

    def investigate(self) -> None:
        """Shrink each finding into a failure."""
        for key in self._keys():
            subject = self._tester.subjects[key[0]]
            self._investigated[key] = self._tester.investigate(subject, self.totals.findings[key])
            if not self._investigated[key]:
                ways = f"Raise {option('time_limit')}, or lower {option('max_agents')} or {option('max_value')}."
                self._notes.append(f"{subject.name} ran out of time, and may only be slow. {ways}")

    def report(self, partial: bool = False) -> Report:
        totals, notes, folder = self.totals, list(self._notes), self._folder
        if not totals.cases:
            raise InputError("there is nothing to verify: no case fits these subjects, restrictions and limits")
        if totals.cases_without_ratios:
            notes.append(f"The journal has no shares of the optimum for {totals.cases_without_ratios:,} of the cases.")
        found = {key: failure for key in self._keys() if (failure := self._failure(key, partial))}
        hung = {place for (place, _), failure in found.items() if failure.kind is Fault.HANG}
        failures = [failure.saved(folder) if folder else failure for failure in found.values()]
        tallies = [self._tally(place, place in hung) for place in range(len(totals.tallies))]
        coverage, seconds = dict(sorted(totals.coverage.items())), time.perf_counter() - self._started
        return Report(totals.cases, self._tester.plan.seed, tallies, failures, coverage, notes, seconds, partial)

    def _keys(self) -> list[tuple[int, str]]:
        """The keys of the findings in the order of the report: by subject, with wrong answers before crashes."""
        findings = self.totals.findings
        return sorted(findings, key=lambda key: (key[0], list(Fault).index(findings[key].fault)))

    def _failure(self, key: tuple[int, str], is_interrupted: bool) -> Failure | None:
        """A finding that was not investigated is reported as it is. After Ctrl-C, a time-out stays inconclusive."""
        if key in self._investigated:
            return self._investigated[key]
        subject, finding = self._tester.subjects[key[0]], self.totals.findings[key]
        if not is_interrupted:
            return self._tester.failure(subject, finding)
        return None if finding.fault is Fault.HANG else self._tester.failure(subject, finding, _UNSHRUNK)

    def _tally(self, place: int, has_hung: bool) -> Tally:
        """If the subject `has_hung`, one of the time-outs that were counted as inconclusive is now a failure."""
        tester, ratios, counts = self._tester, self.totals.ratios[place], self.totals.tallies[place]
        subject, folder = tester.subjects[place], self._folder
        worst = ratios.worst and tester.failure(subject, ratios.worst)
        return Tally(
            subject.name,
            f"{tester.guarantee} of the optimum" if tester.guarantee else subject.promise,
            counts["passed"],
            counts["failed"] + has_hung,
            counts["inconclusive"] - has_hung,
            worst_ratio=ratios.lowest,
            median_ratio=ratios.median,
            table_ratio=ratios.on_table,
            worst_case=worst.saved(folder / _WORST_FOLDER) if worst and folder else worst,
        )
