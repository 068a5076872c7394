"""The cases of a run, in batches. A batch depends on the plan alone, so any worker makes the same one."""

import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, fields
from random import Random
from typing import Any, NamedTuple

from ...model import limits
from ...model.errors import InputError, unknown
from ...model.objectives import Objective
from ..subjects.reply import Targets
from .case import Agent, Case, Question
from .corpus import CORPUS
from .families import CUSTOM_MODELS, FAMILIES, GROUP_FAMILIES, LARGE, MANY, MID_SIZED, MILP_FAMILIES, SCENARIOS, SMALL
from .random_cases import OUR_FAMILIES, ordinary_case
from .relations import RELATIONS, MetamorphicCase
from .scope import Scope

MOST_CASES = 100_000_000
ATTEMPTS = 1000  # to draw a case that the scope admits
RELATED_SHARE = 0.1  # of the cases that have an oracle, so many are also asked in a changed form


class _Stage(NamedTuple):
    """Its `families` take turns. It has so large a `share` of a user's run, and `our_share` of one on our methods."""

    families: Collection[str]
    share: int
    our_share: int


_STAGES = {
    "small": _Stage(SMALL, 93, 62),
    "large": _Stage(LARGE, 6, 8),
    "many": _Stage(MANY, 1, 8),
    "models": _Stage([CUSTOM_MODELS], 0, 36),
    "mid": _Stage([MID_SIZED], 0, 3),
    "hedged": _Stage([SCENARIOS], 0, 15),
    "groups": _Stage(GROUP_FAMILIES, 0, 18),
}


class Trial(NamedTuple):
    """A case, and perhaps the `related` one that a `relation` makes of it.

    `rival` are good targets that a saved failure holds. They stand in for the oracle, if none can solve the case.
    """

    origin: str
    case: Case
    relation: str | None = None
    related: MetamorphicCase | None = None
    rival: Targets | None = None

    @property
    def cases(self) -> list[Case]:
        return [self.case, self.related.case] if self.related else [self.case]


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
            if name not in FAMILIES | OUR_FAMILIES:
                raise unknown("family", name, FAMILIES | OUR_FAMILIES)
            if name in OUR_FAMILIES and not (self.scope.is_ours and self.oracle):
                whom = "MILP" if name in MILP_FAMILIES else "methods"
                raise InputError(f"the family {name} is for our own {whom}, with an oracle")

    @property
    def notes(self) -> list[str]:
        """What limits the verdict of a run by this plan."""
        no_oracle = "No oracle was used, so a pass shows only that answers are valid and consistent."
        return [] if self.oracle else [no_oracle]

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
        shares = {name: stage.our_share if self.scope.is_ours else stage.share for name, stage in _STAGES.items()}
        first, *others = [stage for stage in _STAGES if self._families(stage)]
        whole = sum(shares[stage] for stage in (first, *others))
        sizes = {stage: self.cases * shares[stage] // whole for stage in others}
        return {"corpus": len(CORPUS) if self.corpus else 0, first: self.cases - sum(sizes.values()), **sizes}

    def _families(self, stage: str) -> list[str]:
        return [name for name in _STAGES[stage].families if name in self.families]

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
        values, terms = range(self.scope.max_value + 1), self._terms()
        kinds = [Agent(*row) for row in itertools.product(values, values, range(self.scope.max_groups))]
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
        for _ in range(ATTEMPTS):
            if family in OUR_FAMILIES:
                if case := OUR_FAMILIES[family](draw, self.scope):
                    return Trial(origin, case)
            elif case := ordinary_case(draw, self.scope, family, self.oracle):
                return self._trial(
                    draw, origin, case, not self.oracle or family in MANY or draw.random() < RELATED_SHARE
                )
        raise InputError(f"no case of the family {family} meets all of these restrictions and limits")

    def _trial(self, draw: Random, origin: str, case: Case, relate: bool) -> Trial:
        if relate and not (case.constraints or case.factors) and case.question in (Question.SOLVE, Question.TABLE):
            for name in draw.sample(list(RELATIONS), len(RELATIONS)):
                related = RELATIONS[name](case) if self.scope.is_ours or name != "decimals" else None
                if related and related.case != case and self.scope.admits(related.case):
                    return Trial(origin, case, name, related)
        return Trial(origin, case)
