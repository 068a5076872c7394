"""Put batches of cases to the subjects, and turn what they get wrong into small, confirmed failures."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...model.exact import Exact
from ...model.limits import Deadline
from ...model.options import option
from ..cases.case import Case, Question
from ..cases.plan import Batch, Plan, Trial
from ..cases.scope import RESTRICTIONS, Scope
from ..cases.shrink import OutOfPatience, shrink, size
from ..cases.table_plan import WHOLE_TABLE
from ..failure import Failure
from ..report import ORACLE_TOPIC
from ..subjects.reply import Reply, ReplyKind, Targets
from ..subjects.subject import Subject, patience_cost
from . import oracles
from .answers import AnswerChecker, Fault, Finding
from .guarantee import promised
from .ratios import Ratios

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

# Puts a case to the subject, in a hurry or not. It gives the same fault if that recurs, and the reply.
Retry = Callable[[Case, bool], tuple[Finding | None, Reply]]


@dataclass(frozen=True)
class BatchTester:
    """It is sent to each worker. `guarantee` is the user's formula, in place of what the subjects promise.

    The `legend` says how to read the cases of a user's table.
    """

    plan: Plan
    subjects: Sequence[Subject]
    guarantee: str | None = None
    legend: Sequence[str] = ()

    def __call__(self, batch: Batch) -> dict[str, Any]:
        return self.examine(self.plan.trials(Batch(*batch)))

    def examine(self, trials: list[Trial], rival: Targets | None = None) -> dict[str, Any]:
        """As JSON: counts for the batch; and for each subject, counts, shares and a finding of each signature."""
        checker = AnswerChecker(self.plan.scope.is_ours, self.plan.oracle)
        cases = [case for trial in trials for case in (trial.case, *([trial.related.case] if trial.related else ()))]
        tallies, all_ratios, findings, lost, topics = [], [], [], 0, dict[Trial, list[str]]()
        for index, subject in enumerate(self.subjects):
            if any(case.question is Question.TABLE for case in cases):
                checker = AnswerChecker(self.plan.scope.is_ours, self.plan.oracle, subject.config)
            replies, tally, ratios = subject.answer(cases), Counter[str](), Ratios()
            smallest: dict[str, Finding] = {}
            for trial, reply, verdict, finding in self._verdicts(subject, checker, trials, iter(replies), rival):
                if trial not in topics:
                    topics[trial] = list(_topics(trial, checker))
                tally[verdict] += 1
                if reached := checker.share_reached(trial.case, reply):
                    ratios.add(reached[0], reached[1]._replace(origin=trial.origin), trial.origin == WHOLE_TABLE)
                known = finding and smallest.get(finding.signature)
                # Only a batch's first hang had the whole time limit.
                if finding and (not known or (verdict == "failed" and size(finding.case) < size(known.case))):
                    smallest[finding.signature] = finding
            tallies.append(tally)
            all_ratios.append(ratios.to_dict())
            findings += [(index, finding.to_dict()) for finding in smallest.values()]
            lost += sum(map(patience_cost, replies))
        return {
            "cases": len(topics),
            "coverage": Counter(topic for own in topics.values() for topic in own),
            "tallies": tallies,
            "ratios": all_ratios,
            "findings": findings,
            "lost": lost,
        }

    def _verdicts(
        self,
        subject: Subject,
        checker: AnswerChecker,
        trials: list[Trial],
        replies: Iterator[Reply],
        rival: Targets | None,
    ) -> Iterator[tuple[Trial, Reply, str, Finding | None]]:
        """For each trial that the subject takes: its reply, how to count that, and any finding."""
        for trial in trials:
            case, reply = trial.case, next(replies)
            related_reply = next(replies) if trial.related else reply
            if reply.ending is ReplyKind.DECLINED:
                continue
            if (best := checker.best(case)) and best.oracle == subject.name:  # nobody checks itself
                continue
            finding = checker.judge(case, reply, self._share(subject, case), rival)
            origin = trial.origin
            if not finding and (finding := self._relation_fault(subject, checker, trial, reply, related_reply)):
                origin += f", by the relation {trial.relation}"
            is_judged = bool(best if self.plan.oracle else trial.related)
            is_settled = ReplyKind.UNSETTLED not in (reply.ending, related_reply.ending)
            if finding:  # a hang may yet prove to be mere slowness
                verdict = "inconclusive" if finding.fault is Fault.HANG else "failed"
                yield trial, reply, verdict, finding._replace(origin=origin)
            else:
                yield trial, reply, "passed" if is_judged and is_settled else "inconclusive", None

    def _relation_fault(
        self, subject: Subject, checker: AnswerChecker, trial: Trial, reply: Reply, related_reply: Reply
    ) -> Finding | None:
        """Each of the subject's two answers is a rival to the other."""
        case, related = trial.case, trial.related
        if related is None or related_reply.ending is ReplyKind.DECLINED:
            return None
        forward = reply.targets and related.forward(reply.targets)
        backward = related_reply.targets and related.backward(related_reply.targets)
        finding = checker.against(related.case, related_reply, self._share(subject, related.case), forward)
        return finding or checker.against(case, reply, self._share(subject, case), backward)

    def _share(self, subject: Subject, case: Case) -> Exact:
        return subject.guarantee(case) if self.guarantee is None else promised(self.guarantee, case)

    def investigate(self, subject: Subject, finding: Finding) -> Failure | None:
        """Shrink the finding, and try the result in a fresh process. None if a time-out may be mere slowness."""
        checker = AnswerChecker(self.plan.scope.is_ours, tested=subject.config)

        def retry(case: Case, hurried: bool = False) -> tuple[Finding | None, Reply]:
            [reply] = subject.answer([case], hurried)
            again = checker.judge(case, reply, self._share(subject, case), finding.expected)
            is_same = again and again.signature == finding.signature
            return again._replace(origin=finding.origin) if again and is_same else None, reply

        def afresh(case: Case) -> Finding | None:
            subject.close()
            return retry(case)[0]

        if finding.fault is not Fault.HANG:
            small = _shrunk(finding, self.plan.scope, retry)
            confirmed = afresh(small.case)
            return self.failure(subject, confirmed or small, [] if confirmed else [_FLEETING])
        smaller = _shrunk_hang(finding.case, self.plan.scope, retry)
        confirmed = smaller and afresh(smaller)
        # A slow start misleads the shrinking, but a case that was small all along does not explain a silence.
        if not confirmed and len(finding.case.agents) <= _TINY and finding.case.largest <= _MODEST_VALUE:
            confirmed = afresh(finding.case)
        return self.failure(subject, confirmed, []) if confirmed else None

    def failure(self, subject: Subject, finding: Finding, notes: list[str]) -> Failure:
        """The finding with its values, and with the word of every oracle that can solve its case."""
        case, scope = finding.case, self.plan.scope
        checker = AnswerChecker(is_ours=len(case.agents) <= _TINY or scope.is_ours, tested=subject.config)
        best, value = checker.best(case), partial(checker.value, case)
        is_one_answer = case.question not in (Question.FRONTIER, Question.CURVE)
        expected = best.targets if finding.expected is None and best and is_one_answer else finding.expected

        opinions = {best.oracle: value(best.targets)} if best else {}
        methods = _SECOND_OPINIONS if len(case.agents) <= _TINY else _SECOND_OPINIONS[2:]
        for method in () if case.model or case.factors else methods:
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
            keywords=[] if scope.is_ours else scope.keywords,
            origin=finding.origin,
            confirmed_by=[name for name, optimum in opinions.items() if optimum == value(expected)],
            notes=[*notes, *self.legend, *(() if scope.is_ours else _ways_round(finding))],
        )


def _shrunk(finding: Finding, scope: Scope, retry: Retry) -> Finding:
    """The effort is counted and not timed, so the result is the same on any machine."""
    effort, most_effort = 0, _EFFORT + _EFFORT_PER_AGENT * len(finding.case.agents)

    def fails(case: Case) -> bool:
        nonlocal effort, finding
        if effort > most_effort:
            raise OutOfPatience
        again, reply = retry(case, False)
        effort += 1 + len(case.agents) // _TINY + _EFFORT_OF_A_DEATH * reply.is_fatal
        effort += _EFFORT_OF_A_HANG * (reply.ending is ReplyKind.HANG)
        finding = again or finding
        return bool(again)

    shrink(finding.case, scope, fails)
    return finding


def _shrunk_hang(hanging: Case, scope: Scope, retry: Retry) -> Case | None:
    """Shrink under a far shorter limit. A slow subject then answers the result within the whole limit, and one that
    is stuck does not. None if time runs out while the case is still large enough to explain the silence.
    """
    deadline, answered_sizes = Deadline(_HANG_SECONDS), set()

    def fails(case: Case) -> bool:
        if deadline.passed:
            raise OutOfPatience
        if not (again := retry(case, True)[0]):
            answered_sizes.add(len(case.agents))
        return bool(again)

    small = shrink(hanging, scope, fails)
    has_few_agents = len(small.agents) <= _TINY or len(small.agents) - 1 in answered_sizes
    is_minimal = not deadline.passed or (has_few_agents and small.largest <= _MODEST_VALUE)
    return small if is_minimal else None


def _topics(trial: Trial, checker: AnswerChecker) -> Iterator[str]:
    """What the trial covers, for the report."""
    case, best = trial.case, checker.best(trial.case)
    yield case.objective if case.question in (Question.SOLVE, Question.TABLE) else case.question
    if trial.origin == WHOLE_TABLE:
        yield "whole table"
    if case.factors:
        yield "hedged"
    if case.groupings:
        yield "overlapping or pooled groups"
    if case.worst > 1:
        yield "mean of the worst"
    if case.groups > Scope.max_groups:
        yield "many groups"
    if case.model:
        yield "custom model"
    if case.constraints:
        yield "constrained"
    if best and best.targets is None:
        yield "infeasible"
    if trial.related:
        yield "related"
    yield ORACLE_TOPIC + (best.oracle if best else "none")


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
