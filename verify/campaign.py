"""`check`, `assert_correct` and `replay`."""

import os
import shlex
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Unpack

from ..instances.failure_files import FOLDER
from ..model.constraints import KINDS
from ..model.errors import InputError
from ..model.interrupts import raising_interrupt
from ..model.options import option
from ..solving.contradictions import SavedContradiction
from . import failure as failures
from . import resuming
from .cases.plan import Trial
from .cases.shrink import size
from .cases.table_plan import TablePlan
from .checks.answers import Fault, Finding
from .checks.batches import BatchTester
from .checks.ratios import Ratios
from .contradictions import replay_contradiction
from .failure import Failure
from .options import Function, Options, SubjectOptions, make_tester
from .report import Report, Tally
from .running import interrupts, runner
from .running.journal import stored_fingerprint
from .subjects.subject import PATIENCE

Place = str | os.PathLike[str]

_WORST_FOLDER = "worst"  # within that of the failures
_UNSHRUNK = "The run was interrupted, so this case was not shrunk."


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
    folder = None if save_to is None else Path(save_to).expanduser()
    with _session(tester) as totals:
        totals.notes += notes
        try:
            _run(tester, totals, jobs, scheduler, None if journal is None else Path(journal), on_progress)
            totals.investigate()
        except KeyboardInterrupt as interrupt:
            if totals.has_answers:
                totals.keep_unshrunk()
                interrupts.hand_over(interrupt, totals.report(folder, partial=True))
            raise
        return totals.report(folder)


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
    saved = failures.load(path)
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
    with _session(tester) as totals:
        totals.add(tester.examine([Trial(str(path), case)], saved.rival))
        totals.keep_as_found()
        return totals.report()


@contextmanager
def _session(tester: BatchTester) -> Iterator["_Totals"]:
    with raising_interrupt(), ExitStack() as stack:
        for subject in tester.subjects:
            stack.callback(subject.close)
        yield _Totals(tester)


def _run(
    tester: BatchTester,
    totals: "_Totals",
    jobs: int,
    scheduler: str | None,
    journal: Path | None,
    on_progress: Callable[[int, int], None] | None,
) -> None:
    """Examine every batch, unless small cases keep killing the subject."""
    batches = tester.plan.batches()
    planned, done, lost = sum(batch.stop - batch.start for batch in batches), 0, 0
    unread: dict[int, Any] = {}
    results = runner.run(
        tester,
        batches,
        jobs=jobs,
        scheduler=scheduler,
        journal=journal,
        fingerprint=resuming.fingerprint(tester) if journal else {},
        recheck=resuming.BatchRecheck(tester),
        unread=unread,
    )
    on_progress = on_progress or (lambda done, planned: None)
    on_progress(done, planned)
    try:
        with closing(results):
            for batch, result in zip(batches, results, strict=True):
                totals.add(result)
                done += batch.stop - batch.start
                lost += 0 if batch.stage in ("large", "many", "corpus", "table") else result["lost"]
                on_progress(done, planned)
                if lost >= PATIENCE and done < planned:
                    left = planned - done
                    totals.notes.append(f"After repeated hangs or deaths, the last {left:,} cases were not run.")
                    return
    except KeyboardInterrupt:
        for result in unread.values():
            totals.add(result)
        raise


class _Totals:
    """The sum of the batches so far."""

    def __init__(self, tester: BatchTester) -> None:
        self._tester, self._started = tester, time.perf_counter()
        self._cases, self._coverage = 0, Counter[str]()
        self._tallies = [Counter[str]() for _ in tester.subjects]
        self._smallest: dict[tuple[int, str], Finding] = {}  # by subject and signature
        self._ratios, self._without_ratios = [Ratios() for _ in tester.subjects], 0
        self._failures: list[Failure] = []
        self.notes: list[str] = []

    @property
    def has_answers(self) -> bool:
        return any(self._tallies)

    def add(self, result: dict[str, Any]) -> None:
        self._cases += result["cases"]
        self._coverage.update(result["coverage"])
        for total, tally in zip(self._tallies, result["tallies"], strict=True):
            total.update(tally)
        if "ratios" in result:
            for ratios, data in zip(self._ratios, result["ratios"], strict=True):
                ratios.merge(data)
        else:  # release 0.1.0 kept none in its journals
            self._without_ratios += result["cases"]
        for index, data in result["findings"]:
            finding = Finding.from_dict(data)
            known = self._smallest.get(key := (index, finding.signature))
            if not known or size(finding.case) < size(known.case):
                self._smallest[key] = finding

    def investigate(self) -> None:
        """Shrink each finding into a failure."""
        for index, finding in self._findings():
            subject = self._tester.subjects[index]
            failure = self._tester.investigate(subject, finding)
            if not failure:
                ways = f"Raise {option('time_limit')}, or lower {option('max_agents')} or {option('max_value')}."
                self.notes.append(f"{subject.name} ran out of time, and may only be slow. {ways}")
            self._settle(index, finding, failure)

    def keep_as_found(self) -> None:
        for index, finding in self._findings():
            self._settle(index, finding, self._tester.failure(self._tester.subjects[index], finding, []))

    def keep_unshrunk(self) -> None:
        """Keep the findings that are not yet investigated. A time-out stays inconclusive, as it may be slowness."""
        for index, finding in self._findings():
            if finding.fault is not Fault.HANG:
                self._settle(index, finding, self._tester.failure(self._tester.subjects[index], finding, [_UNSHRUNK]))

    def report(self, folder: Path | None = None, partial: bool = False) -> Report:
        """The failures, and each subject's worst case, are saved if there is a `folder`."""
        tester = self._tester
        if not self.has_answers:
            raise InputError("there is nothing to verify: no case fits these subjects, restrictions and limits")
        if not tester.plan.oracle:
            self.notes.append("No oracle was used, so a pass shows only that answers are valid and consistent.")
        if self._without_ratios:
            self.notes.append(f"The journal has no shares of the optimum for {self._without_ratios:,} of the cases.")
        if isinstance(tester.plan, TablePlan) and not tester.plan.whole:
            self.notes.append(
                "The whole table does not meet these restrictions and limits, so only samples were tried."
            )
        found = [failure.saved(folder) if folder else failure for failure in self._failures]
        tallies = [self._tally(index, folder) for index in range(len(tester.subjects))]
        coverage, seconds = dict(sorted(self._coverage.items())), time.perf_counter() - self._started
        return Report(self._cases, tester.plan.seed, tallies, found, coverage, self.notes, seconds, partial)

    def _tally(self, index: int, folder: Path | None) -> Tally:
        tester, ratios, counts = self._tester, self._ratios[index], self._tallies[index]
        subject = tester.subjects[index]
        worst = ratios.worst and tester.failure(subject, ratios.worst, [])
        return Tally(
            subject.name,
            f"{tester.guarantee} of the optimum" if tester.guarantee else subject.promise,
            counts["passed"],
            counts["failed"],
            counts["inconclusive"],
            worst_ratio=ratios.lowest,
            median_ratio=ratios.median,
            table_ratio=ratios.on_table,
            worst_case=worst.saved(folder / _WORST_FOLDER) if worst and folder else worst,
        )

    def _findings(self) -> list[tuple[int, Finding]]:
        """Those that are not yet settled: by subject, with wrong answers before crashes."""
        found = [(index, finding) for (index, _), finding in self._smallest.items()]
        return sorted(found, key=lambda item: (item[0], list(Fault).index(item[1].fault)))

    def _settle(self, index: int, finding: Finding, failure: Failure | None) -> None:
        if failure:
            self._failures.append(failure)
            if failure.kind is Fault.HANG:  # until now it counted as a time-out
                self._tallies[index].update(inconclusive=-1, failed=1)
        del self._smallest[index, finding.signature]
