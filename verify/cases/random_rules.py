"""Random combinations of constraints that sit on the edge between feasible and infeasible."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

from ...model import constraints as rules
from ...model.outcome import Outcome
from .case import Case


def with_random_rules(draw: Random, case: Case, kinds: Sequence[str]) -> Case:
    """The `case` with rules of these `kinds` that some targets from `draw` only just meet, or only just miss."""
    if not case.agents or not kinds:
        return case
    takers = draw.choices(case.agents, k=case.k)
    targets = tuple(sorted({draw.randint(agent.skill, agent.reach) for agent in takers}))
    witness = case.outcome(targets)
    chosen = draw.choices(kinds, k=draw.choice((1, 1, 2, 2, 3, 4)))
    drawn = (_rule(draw, rules.KINDS[kind], case, witness) for kind in chosen)
    return case._replace(constraints=tuple(dict.fromkeys(drawn)))


def _rule(draw: Random, kind: Any, case: Case, witness: Outcome) -> rules.Constraint:
    lowest, highest = case.levels[0] - 1, case.levels[-1] + 1

    def level() -> int:
        return int(draw.choice([*witness.targets, draw.randint(lowest, highest)]))

    def around(middle: int) -> tuple[int, int]:
        width = (highest - lowest) // 4
        return middle - draw.randint(0, width), middle + draw.randint(0, width)

    if kind is rules.Require:
        return kind(level())
    if kind is rules.Allow:
        return kind([around(level()) for _ in range(draw.randint(1, 3))])
    if kind is rules.Step:
        return kind(draw.randint(2, 4))
    if kind is rules.Budget:
        rule = kind(0, {around(level()): draw.randint(0, 4)}, draw.randint(0, 2))
    elif issubclass(kind, rules.GroupLimit):
        labels = list(case.members)
        rule = kind(labels[draw.randrange(len(labels))], 0)
    elif issubclass(kind, rules.Limit):
        rule = kind(0)
    else:
        raise NotImplementedError(f"{kind.__name__} has no random form")
    figure = rule.measure(witness, case.average)
    edge = draw.randint(1, 4) if math.isinf(figure) else round(figure)
    return rule.with_limit(max(edge + draw.choice((-1, 0, 0, 0, 1, 2)), 0))
