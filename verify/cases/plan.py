"""The cases of a run, in batches. A batch depends on the plan alone, so any worker makes the same one."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from random import Random
from typing import Any, NamedTuple

from ...model import limits
from ...model.errors import InputError, unknown
from ...model.grid import ROOM
from ...model.hedges import Hedge
from ...model.objectives import Objective
from ...solving.methods import METHODS
from .case import Agent, Case, Question
from .corpus import CORPUS
from .families import (
    CUSTOM_MODELS,
    FAMILIES,
    GROUP_FAMILIES,
    LARGE,
    MANY,
    MANY_GROUPS,
    MID_SIZED,
    MILP_FAMILIES,
    OVERLAPPING,
    SCENARIOS,
    SMALL,
    Rows,
    many_agents,
)
from .random_models import with_random_model, with_small_hedge
from .random_rules import with_random_rules
from .relations import RELATIONS, MetamorphicCase
from .scope import Scope

MOST_CASES = 100_000_000
ATTEMPTS = 1000
_STAGES: dict[str, Iterable[str]] = {
    "small": SMALL,
    "large": LARGE,
    "many": MANY,
    "models": [CUSTOM_MODELS],
    "mid": [MID_SIZED],
    "hedged": [SCENARIOS],
    "groups": GROUP_FAMILIES,
}
_SHARES = {"small": 93, "large": 6, "many": 1}
_OUR_SHARES = {"small": 62, "large": 8, "many": 8, "models": 36, "mid": 3, "hedged": 15, "groups": 18}
_MID_AGENTS = (150, 1500)
_OUR_QUESTIONS = (*[Question.SOLVE] * 16, Question.TIES, Question.TIES, Question.FRONTIER, Question.CURVE)
_DP_RULES = [kind.flag for kind in METHODS["dp"].constraints]
_REFERENCE_RULES = [kind.flag for kind in METHODS["dp-reference"].constraints]


class Trial(NamedTuple):
    origin: str
    case: Case
    relation: str | None = None
    related: MetamorphicCase | None = None


class Batch(NamedTuple):
    stage: str
    start: int
    stop: int


@dataclass(frozen=True)
class Plan:
    """The corpus and `cases` drawn from the families or, if `exhaustive`, every case that the scope admits."""

    scope: Scope
    cases: int
    seed: int = 0
    families: tuple[str, ...] = tuple(FAMILIES)
    corpus: bool = True
    exhaustive: bool = False
    oracle: bool = True
    batch_size: int = 500

    def __post_init__(self) -> None:
        for name in self.families:
            if name not in (known := (*FAMILIES, *MILP_FAMILIES, SCENARIOS, *GROUP_FAMILIES)):
                raise unknown("family", name, known)
            if name in MILP_FAMILIES and not (self.scope.is_ours and self.oracle):
                raise InputError(f"the family {name} is for our own MILP, with an oracle")
            if name in (SCENARIOS, *GROUP_FAMILIES) and not (self.scope.is_ours and self.oracle):
                raise InputError(f"the family {name} is for our own methods, with an oracle")

    def fingerprint(self) -> dict[str, Any]:
        """All that decides the cases, for a journal."""
        return asdict(self.scope) | {
            item.name: getattr(self, item.name) for item in fields(Plan) if item.name != "scope"
        }

    def batches(self) -> list[Batch]:
        sizes = {"exhaustive": self._exhaustive_size()} if self.exhaustive else self._stage_sizes()
        limits.require_within(sum(sizes.values()), MOST_CASES, "cases", "ask for fewer or smaller ones")
        step = self.batch_size
        return [
            Batch(stage, start, min(start + step, size))
            for stage, size in sizes.items()
            for start in range(0, size, step)
        ]

    def trials(self, batch: Batch) -> list[Trial]:
        stage, start, stop = batch
        if stage in _STAGES:
            trials = [self._drawn(stage, number) for number in range(start, stop)]
            # A slow subject then gets as far as it can before its first time-out.
            return trials if stage == "small" else sorted(trials, key=lambda t: (len(t.case.agents), t.case.largest))
        fixed = self._corpus(start, stop) if stage == "corpus" else self._every_case(start, stop)
        return [self._trial(Random(origin), origin, case, not self.oracle) for origin, case in fixed]

    def _stage_sizes(self) -> dict[str, int]:
        shares = _OUR_SHARES if self.scope.is_ours else _SHARES
        first, *others = [stage for stage in _STAGES if self._families(stage)]
        whole = sum(shares[stage] for stage in (first, *others))
        sizes = {stage: self.cases * shares[stage] // whole for stage in others}
        return {"corpus": len(CORPUS) if self.corpus else 0, first: self.cases - sum(sizes.values()), **sizes}

    def _families(self, stage: str) -> list[str]:
        return [name for name in _STAGES[stage] if name in self.families]

    def _corpus(self, start: int, stop: int) -> Iterator[tuple[str, Case]]:
        """The hard cases, each without what the scope does not have."""
        scope = self.scope
        for name, case in list(CORPUS.items())[start:stop]:
            case = (case if scope.weights else case.unweighted())._replace(
                objective=case.objective if case.objective in scope.objectives else scope.objectives[0],
                average=case.average if case.average in scope.averages else scope.averages[0],
                constraints=tuple(rule for rule in case.constraints if rule.flag in scope.constraints),
            )
            if admitted := scope.conform(case if scope.is_ours and self.oracle else case.as_plain_solve()):
                yield f'the corpus, "{name}"', admitted

    def _kinds_of_agent(self) -> Iterator[Agent]:
        values = range(self.scope.max_value + 1)
        return itertools.starmap(Agent, itertools.product(values, values, range(self.scope.max_groups)))

    def _terms(self) -> list[tuple[int, Objective, bool]]:
        scope = self.scope
        terms = itertools.product(range(scope.max_k + 1), scope.objectives, scope.averages)
        # Without rules, a total or a share is the same whether or not welfare counts per head.
        differs = [
            goal for goal in scope.objectives if goal.definition.compares_groups and not goal.definition.is_share
        ]
        return [(k, goal, mean) for k, goal, mean in terms if goal in differs or mean == scope.averages[0]]

    def _exhaustive_size(self) -> int:
        scope = self.scope
        kinds = (scope.max_value + 1) ** 2 * scope.max_groups
        return math.comb(kinds + scope.max_agents, scope.max_agents) * len(self._terms())

    def _every_case(self, start: int, stop: int) -> Iterator[tuple[str, Case]]:
        """Every multiset of agents, smallest first, with every k and objective."""
        kinds, terms = list(self._kinds_of_agent()), self._terms()
        sizes = range(self.scope.max_agents + 1)
        populations = itertools.chain.from_iterable(itertools.combinations_with_replacement(kinds, n) for n in sizes)
        skipped, offset = divmod(start, len(terms))
        cases = (Case(agents, *rest) for agents in itertools.islice(populations, skipped, None) for rest in terms)
        for number, case in zip(range(start, stop), itertools.islice(cases, offset, None), strict=False):
            if case.with_agents(case.agents) == case and self.scope.admits(case):
                yield f"the exhaustive list, case {number}", case

    def _drawn(self, stage: str, number: int) -> Trial:
        draw, families = Random(f"{self.seed} {stage} {number}"), self._families(stage)
        family = families[number % len(families)]
        origin = f"the family {family}, case {number} of seed {self.seed}"
        ours = {CUSTOM_MODELS: self._with_model, MID_SIZED: self._mid_sized, SCENARIOS: self._hedged}
        ours |= {MANY_GROUPS: self._many_groups, OVERLAPPING: self._overlapping}
        for _ in range(ATTEMPTS):
            if family in ours:
                if case := ours[family](draw):
                    return Trial(origin, case)
            elif case := self._case(draw, stage, family):
                return self._trial(draw, origin, case, not self.oracle or stage == "many" or draw.random() < 0.1)
        raise InputError(f"no case of the family {family} meets all of these restrictions and limits")

    def _case(self, draw: Random, stage: str, family: str) -> Case | None:
        scope = self.scope
        objective = draw.choice(scope.objectives)
        average = draw.choice(scope.averages)
        asks_more = scope.is_ours and self.oracle and stage == "small"
        question = draw.choice(_OUR_QUESTIONS) if asks_more else Question.SOLVE
        has_rules = bool(scope.constraints) and draw.random() < (0.4 if scope.is_ours else 0.9)
        rows, groups, k = self._shape(draw, stage, family, objective.definition.compares_groups or has_rules)
        if stage == "small" and (has_rules or question is not Question.SOLVE):
            rows, k = _narrowed(rows), min(k, 3)
        weights = _weights(draw, rows, stage == "large") if scope.weights else itertools.repeat(1)
        members = zip(rows, _groups(draw, rows, groups), weights, strict=False)
        agents = [Agent(*row, group, weight) for row, group, weight in members]
        draw.shuffle(agents)
        case = scope.conform(Case((), k, objective, average, question=question).with_agents(agents))
        if case and has_rules:  # beyond brute force, only the reference DP can judge
            kinds = [kind for kind in scope.constraints if stage == "small" or kind in _REFERENCE_RULES]
            return with_random_rules(draw, case, kinds)
        return case

    def _with_model(self, draw: Random) -> Case | None:
        rows = _narrowed(draw.choice(list(SMALL.values()))(draw, draw.randint(3, 9)))
        case = self._populated(draw, rows, draw.choice((1, 2, 2, 3, 3)), draw.choice((1, 1, 2, 2, 2, 3)))
        if case is None or not case.agents:
            return None
        case = _regrouped(draw, case) if draw.random() < 0.25 else _with_worst(draw, case)
        case = _with_question(draw, case, [Question.TIES, Question.LEXIMIN])
        if draw.random() < 0.25:
            case = with_small_hedge(draw, case)
        drawn = _with_rules_or_decimals(draw, case.scenarios[0], self.scope.constraints)
        return with_random_model(draw, case._replace(constraints=drawn.constraints, decimals=drawn.decimals))

    def _hedged(self, draw: Random) -> Case | None:
        """The rules are drawn for one of the scenarios, and so may fail in a lower one."""
        rows = _narrowed(draw.choice(list(SMALL.values()))(draw, draw.randint(2, 7)))
        rows = [(skill, min(capacity, 3)) for skill, capacity in rows]
        case = self._populated(draw, rows, draw.choice((1, 2, 2, 3)), draw.choice((1, 2, 2, 3)))
        if case is None:
            return None
        case = _regrouped(draw, case) if draw.random() < 0.25 else _with_worst(draw, case)
        case = _with_question(draw, case, [Question.TIES, Question.LEXIMIN])
        factors = tuple(draw.choices((0, 1, 2, 3, 4), (1, 8, 8, 8, 4), k=draw.choice((1, 2, 2, 3, 3, 4))))
        case = case._replace(factors=factors, hedge=draw.choice((Hedge.MEAN, Hedge.SHARE)))
        drawn = _with_rules_or_decimals(draw, draw.choice(case.scenarios), self.scope.constraints)
        return case._replace(constraints=drawn.constraints, decimals=drawn.decimals)

    def _many_groups(self, draw: Random) -> Case | None:
        """Groups of one to four agents, on so few levels that every set of them can be tried."""
        n, span = draw.choice((draw.randint(4, 10), draw.randint(11, 60))), draw.randint(4, 10)
        capacities = draw.choice(([draw.randint(3, 6)], range(2, 7)))
        rows = [(draw.randint(0, span), draw.choice(capacities)) for _ in range(n)]
        groups = n // draw.randint(1, 4)
        case = self._beyond_defaults(max_groups=groups)._populated(draw, rows, groups, draw.choice((2, 3, 3)))
        return case and self._with_any_terms(draw, _with_worst(draw, case))

    def _overlapping(self, draw: Random) -> Case | None:
        rows = _narrowed(draw.choice(list(SMALL.values()))(draw, draw.randint(3, 9)))
        case = self._populated(draw, rows, draw.randint(2, 6), draw.choice((1, 2, 2, 3)))
        return case and self._with_any_terms(draw, _regrouped(draw, case))

    def _with_any_terms(self, draw: Random, case: Case) -> Case:
        case = _with_question(draw, case, [Question.TIES, Question.LEXIMIN, Question.CURVE])
        drawn = _with_rules_or_decimals(draw, case, self.scope.constraints)
        return drawn._replace(decimals=0) if case.question is Question.CURVE else drawn

    def _beyond_defaults(self, **limits: int) -> "Plan":
        """The plan with these limits in its scope, but for those that the user has set."""
        raised: Any = {name: most for name, most in limits.items() if getattr(self.scope, name) == getattr(Scope, name)}
        return replace(self, scope=replace(self.scope, **raised))

    def _mid_sized(self, draw: Random) -> Case | None:
        """Unless the user limits the number of agents, there are more than in any other family."""
        n = draw.randint(*_MID_AGENTS)
        rows = many_agents(draw, n, n * draw.choice((1, 20, 10_000)))
        groups, k = draw.choice([(draw.randint(1, 3), draw.randint(2, 5))] * 2 + [(n // 25, draw.randint(2, 4))])
        case = self._beyond_defaults(max_agents=n, max_groups=groups)._populated(draw, rows, groups, k)
        if case is None:
            return None
        kinds = [kind for kind in self.scope.constraints if kind in _DP_RULES]
        return _with_rules_or_decimals(draw, case, kinds)._replace(question=Question.AT_SCALE)

    def _populated(self, draw: Random, rows: Rows, groups: int, k: int) -> Case | None:
        scope = self.scope
        weights = _weights(draw, rows, may_be_huge=draw.random() < 0.3) if scope.weights else itertools.repeat(1)
        members = zip(rows, _groups(draw, rows, groups), weights, strict=False)
        case = Case((), k, draw.choice(scope.objectives), draw.choice(scope.averages))
        return scope.conform(case.with_agents(Agent(*row, group, weight) for row, group, weight in members))

    def _shape(self, draw: Random, stage: str, family: str, is_hard: bool) -> tuple[Rows, int, int]:
        """The skills and capacities, the number of groups, and k. Exact fairness `is_hard` at a large size."""
        scope, make = self.scope, FAMILIES[family]
        groups = draw.choice((1, 2, 2, 2, 2, 2, 3, 3, 3, draw.randint(1, scope.max_groups)))
        if stage == "many":
            most = scope.max_agents
            n = draw.randint(*draw.choice([(11, 25)] * 17 + [(25, 60)] * 2 + [(most // 4 + 1, most)]))
            # Few distinct levels keep a crowd within the means of a cubic algorithm, or of a Pareto recurrence.
            is_crowd = n > 60 and most <= Scope.max_agents and (is_hard or not scope.is_ours)
            rows = make(draw, n, 40 if is_crowd else n * draw.choice((1, 3, 20)))
            most_k = 4 if is_hard else draw.choice((4, max(scope.max_k, 2)))
            return rows, min(groups, 3) if is_hard else groups, draw.randint(2, most_k)
        n = draw.choice((2, 3, 4, 4, 5, 5, 5, 6, 6, 7, 8))
        k = draw.randint(0, n + 2) if family == "degenerate" else draw.choice((1, 2, 2, 2, 3, 3, 3, 4))
        return make(draw, n, scope.max_value) if stage == "large" else make(draw, n), groups, k

    def _trial(self, draw: Random, origin: str, case: Case, relate: bool) -> Trial:
        if relate and not (case.constraints or case.factors) and case.question in (Question.SOLVE, Question.TABLE):
            for name in draw.sample(list(RELATIONS), len(RELATIONS)):
                related = RELATIONS[name](case) if self.scope.is_ours or name != "decimals" else None
                if related and related.case != case and self.scope.admits(related.case):
                    return Trial(origin, case, name, related)
        return Trial(origin, case)


def _with_rules_or_decimals(draw: Random, case: Case, kinds: Sequence[str]) -> Case:
    """Never both, since a rule's numbers are not divided as the levels are."""
    if draw.random() < 0.35:
        return with_random_rules(draw, case, kinds)
    return case._replace(decimals=draw.choice((0, 0, 2, 7)))


def _regrouped(draw: Random, case: Case) -> Case:
    """The case with its groups as the classes of up to three columns, whose small groups may be pooled."""
    if not case.agents:
        return case
    groupings = tuple(tuple(draw.choices(range(3), k=case.groups)) for _ in range(draw.choice((1, 2, 2, 3))))
    least = draw.choice((0, 0, draw.choice(case.class_sizes) + draw.randint(0, 1)))
    return _with_worst(draw, case._replace(groupings=groupings, min_group_size=least))


def _with_worst(draw: Random, case: Case) -> Case:
    groups = len(case.members) if case.objective.definition.compares_groups else 1
    return case._replace(worst=draw.choice((1, draw.randint(1, groups or 1))))


def _with_question(draw: Random, case: Case, further: list[Question]) -> Case:
    """Usually the case as it is. Leximin needs an objective that compares groups."""
    question = draw.choice([*[Question.SOLVE] * 5, *further])
    is_valid = question is not Question.LEXIMIN or case.objective.definition.compares_groups
    return case._replace(question=question) if is_valid else case


def _narrowed(rows: Rows) -> Rows:
    """So few integer levels that brute force can try them all."""
    lowest = min(skill for skill, _ in rows)
    return [
        (lowest + (skill - lowest) % 10, capacity if capacity < 7 else capacity % 6 + 1) for skill, capacity in rows
    ]


def _groups(draw: Random, rows: Rows, groups: int) -> list[int]:
    """Groups that are mixed, very unequal in size, or bands of skill."""
    style = draw.random()
    if style < 0.8:
        return draw.choices(range(groups), None if style < 0.6 else [4] + [1] * (groups - 1), k=len(rows))
    rank = {row: place for place, row in enumerate(sorted(rows))}
    return [rank[row] * groups // len(rows) for row in rows]


def _weights(draw: Random, rows: Rows, may_be_huge: bool) -> list[int]:
    """Weights up to the largest for which sums of gains, even on a relation's scale, still fit 64 bits."""
    span = max(map(sum, rows)) - min(rows)[0] + 2
    room = max(ROOM // (4 * span * len(rows)), 1)
    heaviest = min(draw.choice((1, 1, 3, 10 ** draw.randint(1, 12) if may_be_huge else 9)), room)
    return [draw.randint(1, heaviest) for _ in rows]
