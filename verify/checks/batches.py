"""Put batches of cases to the subjects, and turn what they get wrong into small, confirmed failures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from ...model.exact import Exact
from ...model.limits import Deadline
from ...model.options import option
from ...solving.methods import MethodConfig
from ..cases.case import Case, Question
from ..cases.plan import Batch, Plan, Trial
from ..cases.scope import RESTRICTIONS, Scope
from ..cases.shrink import OutOfPatience, shrink
from ..cases.tables import WHOLE_TABLE
from ..failure import Failure
from ..report import ORACLE_TOPIC
from ..subjects.reply import Reply, ReplyKind
from ..subjects.subject import Subject, patience_cost
from .answers import Fault, Finding, Judge
from .guarantee import promised
from .oracles import Best, by_method
from .totals import Totals

_EFFORT = 6000  # for shrinking one failure, in answers to a tiny case
_EFFORT_PER_AGENT = 2  # more, so that a whole table can be halved many times
_EFFORT_OF_A_DEATH, _EFFORT_OF_A_HANG = 60, 2000
_HANG_SECONDS = 6  # for shrinking a hang
_TINY = 10  # agents
_SECOND_OPINIONS = ("brute-force", "networkx", "dp-reference", "dp")  # the first two are for tiny cases
_OPINION_SECONDS = 5
_EDGES = ("non-empty", "non-negative-skills", "positive-capacities", "positive-k")
_MODEST_VALUE, _LARGE_VALUE = 1000, 10**6
_FLEETING = "It does not recur in a fresh process, so the answer depends on earlier calls or on chance."


@dataclass(frozen=True)
class BatchTester:
    """Puts the cases of a `plan` to the `subjects`. Each worker gets a copy, and calls it with one batch at a time.

    `guarantee` is the user's formula, in place of what the subjects promise. The `legend` says how to read the cases
    of a user's table.
    """

    plan: Plan
    subjects: Sequence[Subject]
    guarantee: str | None = None
    legend: Sequence[str] = ()

    def __call__(self, batch: Batch) -> dict[str, Any]:
        return self.examine(self.plan.trials(batch))

    def close(self) -> None:
        for subject in self.subjects:
            subject.close()

    def examine(self, trials: list[Trial]) -> dict[str, Any]:
        """The `Totals` of these trials as JSON, with how much of `PATIENCE` was `lost` to hangs and dead processes."""
        cases = [case for trial in trials for case in trial.cases]
        totals, topics, lost = Totals(len(self.subjects)), dict[Trial, list[str]](), 0
        judge_of = self._judges(None)
        for place, subject in enumerate(self.subjects):
            if any(case.question is Question.TABLE for case in cases):
                judge_of = self._judges(subject.config)
            replies, has_hung = subject.answer(cases), False
            lost += sum(map(patience_cost, replies))
            unread = iter(replies)
            for trial in trials:
                judge, own = judge_of(trial.case), [next(unread) for _ in trial.cases]
                if own[0].ending is ReplyKind.DECLINED or (judge.best and judge.best.oracle == subject.name):
                    continue  # it does not take the case, or it would be its own oracle
                if trial not in topics:
                    topics[trial] = _topics(trial, judge.best)
                finding = self._finding(subject, judge_of, trial, own)
                is_judged = bool(judge.best if self.plan.oracle else trial.related)
                totals.tallies[place][_verdict(finding, own, is_judged)] += 1
                if finding and not (has_hung and finding.fault is Fault.HANG):  # later hangs had a shorter limit
                    totals.add_finding(place, finding)
                    has_hung |= finding.fault is Fault.HANG
                if reached := judge.share_reached(own[0]):
                    share, worst = reached
                    totals.ratios[place].add(share, worst._replace(origin=trial.origin), trial.origin == WHOLE_TABLE)
        totals.cases = len(topics)
        totals.coverage.update(topic for own in topics.values() for topic in own)
        return totals.to_dict() | {"lost": lost}

    def _judges(self, tested: MethodConfig | None) -> Callable[[Case], Judge]:
        return cache(lambda case: Judge(case, self.plan.scope.is_ours, self.plan.oracle, tested))

    def _finding(
        self, subject: Subject, judge_of: Callable[[Case], Judge], trial: Trial, replies: list[Reply]
    ) -> Finding | None:
        """The first fault in the replies to a trial's cases. If there are two, each is a rival to the other."""
        judge, share, related = judge_of(trial.case), self._share(subject, trial.case), trial.related
        if finding := judge.first_fault(replies[0], share, trial.rival):
            return finding._replace(origin=trial.origin)
        if related is None:
            return None
        reply, other = replies
        forward = reply.targets and related.forward(reply.targets)
        backward = other.targets and related.backward(other.targets)
        finding = judge_of(related.case).against(forward, other, self._share(subject, related.case))
        finding = finding or judge.against(backward, reply, share)
        return finding and finding._replace(origin=f"{trial.origin}, by the relation {trial.relation}")

    def _share(self, subject: Subject, case: Case) -> Exact:
        return subject.guarantee(case) if self.guarantee is None else promised(self.guarantee, case)

    def investigate(self, subject: Subject, finding: Finding) -> Failure | None:
        """Shrink the finding, and try the result in a fresh process. None if a time-out may be mere slowness."""
        scope = self.plan.scope

        def retry(case: Case, hurried: bool = False) -> tuple[Finding | None, Reply]:
            """Put a case to the subject. Return the same fault if that recurs, and the reply."""
            [reply] = subject.answer([case], hurried)
            judge = Judge(case, scope.is_ours, tested=subject.config)
            again = judge.first_fault(reply, self._share(subject, case), finding.expected)
            is_same = again and again.signature == finding.signature
            return again._replace(origin=finding.origin) if again and is_same else None, reply

        def afresh(case: Case) -> Finding | None:
            subject.close()
            return retry(case)[0]

        if finding.fault is not Fault.HANG:
            small = _shrunk(finding, scope, retry)
            confirmed = afresh(small.case)
            return self.failure(subject, confirmed) if confirmed else self.failure(subject, small, _FLEETING)
        smaller = _shrunk_hang(finding.case, scope, lambda case: bool(retry(case, hurried=True)[0]))
        confirmed = smaller and afresh(smaller)
        # A subject that is slow to start misleads the shrinking. A small case is then tried again as it was found.
        if not confirmed and len(finding.case.agents) <= _TINY and finding.case.largest <= _MODEST_VALUE:
            confirmed = afresh(finding.case)
        return confirmed and self.failure(subject, confirmed)

    def failure(self, subject: Subject, finding: Finding, *notes: str) -> Failure:
        """The finding with its values, and with the optimum of every oracle that can solve its case."""
        case, scope, expected = finding.case, self.plan.scope, finding.expected
        judge = Judge(case, scope.is_ours or len(case.agents) <= _TINY, tested=subject.config)
        optima = {}
        if case.question not in (Question.FRONTIER, Question.CURVE):
            optima = {best.oracle: judge.value(best.targets) for best in _opinions(judge, subject)}
            if expected is None and judge.best:
                expected = judge.best.targets
        value = judge.value(expected)
        dissent = [f"But {name} finds {optimum}." for name, optimum in optima.items() if optimum != value]
        return Failure(
            subject=subject.name,
            flags=subject.flags,
            kind=finding.fault,
            message=finding.message,
            case=case,
            expected=value,
            got=judge.value(finding.got),
            expected_targets=expected,
            got_targets=finding.got,
            guarantee=self.guarantee,
            time_limit=subject.seconds,
            keywords=[] if scope.is_ours else scope.keywords,
            origin=finding.origin,
            confirmed_by=[name for name, optimum in optima.items() if optimum == value],
            notes=[*notes, *dissent, *self.legend, *(() if scope.is_ours else _ways_round(finding))],
        )


def _verdict(finding: Finding | None, replies: list[Reply], is_judged: bool) -> str:
    if finding:  # a hang may yet prove to be mere slowness
        return "inconclusive" if finding.fault is Fault.HANG else "failed"
    hit_a_limit = any(reply.ending is ReplyKind.UNSETTLED for reply in replies)
    return "passed" if is_judged and not hit_a_limit else "inconclusive"


def _opinions(judge: Judge, subject: Subject) -> list[Best]:
    """The optimum by the judge's oracle, and by each of our other methods that can take the case."""
    case, found = judge.case, [judge.best]
    if not (case.model or case.factors):
        methods = _SECOND_OPINIONS if len(case.agents) <= _TINY else _SECOND_OPINIONS[2:]
        found += [by_method(case, method, _OPINION_SECONDS) for method in methods if method != subject.name]
    return list(filter(None, found))


def _shrunk(finding: Finding, scope: Scope, retry: Callable[[Case], tuple[Finding | None, Reply]]) -> Finding:
    """The same fault on a small case. The effort is counted and not timed, so any machine gives the same result."""
    effort, most_effort = 0, _EFFORT + _EFFORT_PER_AGENT * len(finding.case.agents)

    def fails(case: Case) -> bool:
        nonlocal effort, finding
        if effort > most_effort:
            raise OutOfPatience
        again, reply = retry(case)
        effort += 1 + len(case.agents) // _TINY + _EFFORT_OF_A_DEATH * reply.is_fatal
        effort += _EFFORT_OF_A_HANG * (reply.ending is ReplyKind.HANG)
        finding = again or finding
        return bool(again)

    shrink(finding.case, scope, fails)
    return finding


def _shrunk_hang(hanging: Case, scope: Scope, hangs: Callable[[Case], bool]) -> Case | None:
    """Shrink the case while the subject `hangs` under a far shorter limit.

    A slow subject then answers the result within the whole limit, and one that is stuck does not. None if time runs
    out while the case is still so large that the subject may only be slow.
    """
    deadline, answered_sizes = Deadline(_HANG_SECONDS), set()

    def fails(case: Case) -> bool:
        if deadline.passed:
            raise OutOfPatience
        if hangs(case):
            return True
        answered_sizes.add(len(case.agents))
        return False

    small = shrink(hanging, scope, fails)
    has_few_agents = len(small.agents) <= _TINY or len(small.agents) - 1 in answered_sizes
    is_minimal = not deadline.passed or (has_few_agents and small.largest <= _MODEST_VALUE)
    return small if is_minimal else None


def _topics(trial: Trial, best: Best | None) -> list[str]:
    """What the trial covers, for the report."""
    case = trial.case
    covers = {
        case.objective if case.question in (Question.SOLVE, Question.TABLE) else case.question: True,
        "whole table": trial.origin == WHOLE_TABLE,
        "hedged": case.factors,
        "overlapping or pooled groups": case.groupings,
        "mean of the worst": case.worst > 1,
        "many groups": case.groups > Scope.max_groups,
        "custom model": case.model,
        "constrained": case.constraints,
        "infeasible": best and best.targets is None,
        "related": trial.related,
        ORACLE_TOPIC + (best.oracle if best else "none"): True,
    }
    return [topic for topic, is_covered in covers.items() if is_covered]


def _ways_round(finding: Finding) -> Iterator[str]:
    """The options that would exclude a case at the edge of what algorithms accept."""
    case = finding.case
    ways = [option("only", name) for name in _EDGES if RESTRICTIONS[name](case) != case]
    if case.largest > _LARGE_VALUE and case.question is not Question.TABLE:
        ways.append(f"a lower {option('max_value')}")
    if ways:
        yield f"If the algorithm need not accept such a case, exclude it with {' or '.join(ways)}."
    if finding.fault is Fault.HANG:
        yield f"If it only needs longer, raise {option('time_limit')}."
