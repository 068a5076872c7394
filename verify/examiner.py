"""Put batches of cases to the subjects, and turn what they get wrong into small, confirmed failures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from fairtargets.model.exact import Exact
from fairtargets.verify import oracles
from fairtargets.verify.case import Case, Question
from fairtargets.verify.failure import Failure
from fairtargets.verify.guarantee import promised
from fairtargets.verify.plan import Batch, Plan, Trial
from fairtargets.verify.referee import Fault, Finding, Referee
from fairtargets.verify.reply import Ending, Reply, Targets
from fairtargets.verify.scope import RESTRICTIONS
from fairtargets.verify.shrink import OutOfPatience, shrink, size
from fairtargets.verify.subjects import Subject, toll

_EFFORT = 6000  # for shrinking one failure, in answers to a tiny case
_EFFORT_OF_A_DEATH, _EFFORT_OF_A_HURRIED_HANG, _EFFORT_OF_A_HANG = 60, 200, 2000
_TINY = 10  # agents
_SECOND_OPINIONS = ("brute-force", "networkx", "dp-reference", "dp")
_OPINION_SECONDS = 5
_EDGES = ("non-empty", "non-negative-skills", "positive-capacities", "positive-k")
_LARGE_VALUE = 10**6


@dataclass(frozen=True)
class Examiner:
    """It is sent to each worker. `guarantee` is the user's formula, in place of what the subjects promise."""

    plan: Plan
    subjects: Sequence[Subject]
    guarantee: str | None = None

    def __call__(self, batch: Batch) -> dict[str, Any]:
        return self.examine(self.plan.trials(Batch(*batch)))

    def examine(self, trials: list[Trial], rival: Targets | None = None) -> dict[str, Any]:
        """As JSON: counts for the batch and for each subject, and the smallest finding of each signature."""
        referee = Referee(self.plan.scope.is_ours, self.plan.oracle)
        cases = [case for trial in trials for case in (trial.case, *([trial.twin.case] if trial.twin else ()))]
        tallies, findings, lost = [], [], 0
        for index, subject in enumerate(self.subjects):
            replies, tally = subject.answer(cases), Counter[str]()
            smallest: dict[str, tuple[Finding, str]] = {}
            for verdict, finding, origin in self._verdicts(subject, referee, trials, iter(replies), rival):
                tally[verdict] += 1
                known = finding and smallest.get(finding.signature)
                # Only a batch's first hang had the whole time limit.
                if finding and (not known or (verdict == "failed" and size(finding.case) < size(known[0].case))):
                    smallest[finding.signature] = finding, origin
            tallies.append(tally)
            findings += [(index, finding.to_dict(), origin) for finding, origin in smallest.values()]
            lost += sum(map(toll, replies))
        coverage = Counter(topic for trial in trials for topic in _topics(trial, referee))
        return {"cases": len(trials), "coverage": coverage, "tallies": tallies, "findings": findings, "lost": lost}

    def _verdicts(
        self, subject: Subject, referee: Referee, trials: list[Trial], replies: Iterator[Reply], rival: Targets | None
    ) -> Iterator[tuple[str, Finding | None, str]]:
        """For each trial that the subject takes: how to count it, any finding, and where that came from."""
        for trial in trials:
            case, origin, reply = trial.case, trial.origin, next(replies)
            twin_reply = next(replies) if trial.twin else reply
            best = referee.best(case)
            if reply.ending is Ending.DECLINED or (best and best.oracle == subject.name):  # nobody referees itself
                continue
            finding = referee.judge(case, reply, self._share(subject, case), rival)
            if not finding and (finding := self._relation_fault(subject, referee, trial, reply, twin_reply)):
                origin += f", by the relation {trial.relation}"
            is_judged = bool(best if self.plan.oracle else trial.twin)
            is_settled = Ending.UNSETTLED not in (reply.ending, twin_reply.ending)
            if finding:  # a hang may yet prove to be mere slowness
                yield "inconclusive" if finding.fault is Fault.HANG else "failed", finding, origin
            else:
                yield "passed" if is_judged and is_settled else "inconclusive", None, origin

    def _relation_fault(
        self, subject: Subject, referee: Referee, trial: Trial, reply: Reply, twin_reply: Reply
    ) -> Finding | None:
        """Each of the subject's two answers is a rival to the other."""
        case, twin = trial.case, trial.twin
        if twin is None or twin_reply.ending is Ending.DECLINED:
            return None
        forward = reply.targets and twin.forward(reply.targets)
        backward = twin_reply.targets and twin.backward(twin_reply.targets)
        finding = referee.against(twin.case, twin_reply, self._share(subject, twin.case), forward)
        return finding or referee.against(case, reply, self._share(subject, case), backward)

    def _share(self, subject: Subject, case: Case) -> Exact:
        return subject.guarantee(case) if self.guarantee is None else promised(self.guarantee, case)

    def investigate(self, subject: Subject, finding: Finding, origin: str) -> Failure | None:
        """Shrink the finding, and try the result in a fresh process. None if a time-out was only slowness.

        A hang is shrunk under a far shorter limit. A slow subject then finishes the result within the whole
        limit, and one that is stuck does not.
        """
        referee, is_hang, effort = Referee(self.plan.scope.is_ours), finding.fault is Fault.HANG, 0
        found = {finding.case: finding}

        def retry(case: Case, hurried: bool) -> tuple[Finding | None, Reply]:
            [reply] = subject.answer([case], hurried)
            again = referee.judge(case, reply, self._share(subject, case), finding.expected)
            return again if again and again.signature == finding.signature else None, reply

        def fails(case: Case) -> bool:
            nonlocal effort
            if effort > _EFFORT:
                raise OutOfPatience
            again, reply = retry(case, hurried=is_hang)
            effort += _effort(case, reply, hurried=is_hang)
            return bool(again and found.setdefault(case, again))

        small = shrink(finding.case, self.plan.scope, fails)
        subject.close()
        confirmed, _ = retry(small, hurried=False)
        if is_hang and (not confirmed or (effort > _EFFORT and not _is_tiny(small))):
            return None
        doubt = "It does not recur in a fresh process, so the answer depends on earlier calls or on chance."
        return self.failure(subject, confirmed or found[small], origin, [] if confirmed else [doubt])

    def failure(self, subject: Subject, finding: Finding, origin: str, notes: list[str]) -> Failure:
        """The finding with its values, and with the word of every oracle that can solve its case."""
        case, scope = finding.case, self.plan.scope
        referee = Referee(is_ours=len(case.agents) <= _TINY or scope.is_ours)
        best, yardstick = referee.best(case), referee.yardstick(case)
        is_one_answer = case.question in (Question.SOLVE, Question.TIES)
        expected = best.targets if finding.expected is None and best and is_one_answer else finding.expected

        def value(targets: Targets | None) -> Exact | None:
            return None if targets is None else yardstick(targets)

        opinions = {best.oracle: value(best.targets)} if best else {}
        for method in _SECOND_OPINIONS if len(case.agents) <= _TINY else ("dp",):
            if method != subject.name and (opinion := oracles.by_method(case, method, _OPINION_SECONDS)):
                opinions[method] = value(opinion.targets)
        opinions = opinions if is_one_answer else {}
        notes = notes + [f"But {name} finds {v}." for name, v in opinions.items() if v != value(expected)]
        return Failure(
            subject=subject.name,
            flags=subject.flags,
            kind=finding.fault,
            message=finding.message,
            case=case,
            expected=value(expected),
            got=value(finding.got),
            expected_targets=expected,
            got_targets=finding.got,
            guarantee=self.guarantee,
            time_limit=subject.seconds,
            keywords=scope.keywords,
            origin=origin,
            confirmed_by=[name for name, optimum in opinions.items() if optimum == value(expected)],
            notes=notes if scope.is_ours else [*notes, *_ways_round(finding)],
        )


def _effort(case: Case, reply: Reply, hurried: bool) -> int:
    if reply.ending is Ending.HANG:
        return _EFFORT_OF_A_HURRIED_HANG if hurried else _EFFORT_OF_A_HANG
    return _EFFORT_OF_A_DEATH if reply.is_fatal else 1 + len(case.agents) // _TINY


def _is_tiny(case: Case) -> bool:
    return len(case.agents) <= _TINY and case.largest <= 100


def _topics(trial: Trial, referee: Referee) -> Iterator[str]:
    """What the trial covers, for the report."""
    case, best = trial.case, referee.best(trial.case)
    yield case.objective if case.question is Question.SOLVE else case.question
    yield from ["constrained"] * bool(case.constraints)
    yield from ["infeasible"] * bool(best and best.targets is None)
    yield from ["related"] * bool(trial.twin)
    yield f"oracle: {best.oracle if best else 'none'}"


def _ways_round(finding: Finding) -> Iterator[str]:
    """The flags that would exclude a case at the edge of what algorithms accept."""
    case = finding.case
    flags = [f"--only {name}" for name in _EDGES if RESTRICTIONS[name](case) != case]
    flags += ["a lower --max-value"] * (case.largest > _LARGE_VALUE)
    if flags:
        yield f"If the algorithm need not accept such a case, exclude it with {' or '.join(flags)}."
    if finding.fault is Fault.HANG:
        yield "If it only needs longer, raise --time-limit."
