"""The cases of a run on the user's own table: the whole of it, and seeded samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any

from ...model.constraints import Constraint, Limit
from ...model.errors import InputError
from ...model.exact import FLOAT_DIGITS, plain, to_json
from ...model.hedges import Hedge
from ...model.problem import Problem
from ..subjects.checksums import checksum
from .case import Agent, Case, Question
from .plan import ATTEMPTS, RELATED_SHARE, Batch, Plan, Trial
from .scope import Scope
from .whole_numbers import in_whole_numbers

WHOLE_TABLE = "the whole table"
# The least and most agents in a sample, and how often that size is drawn. Small ones give small counterexamples.
_SIZES = {(2, 8): 60, (9, 60): 28, (61, 300): 9, (301, 3000): 3}


def as_case(problem: Problem, is_ours: bool) -> tuple[Case, list[str]]:
    """The problem in whole numbers, and a legend that says how to read those in the table's own terms.

    Our own methods get the table's decimals back, unless there are rules, whose numbers stay whole.
    """
    parts = math.lcm(*(factor.denominator for factor in problem.scenarios))  # makes every scenario's capacities whole
    table = in_whole_numbers(problem.replace(scenarios=None, hedge=None), finer=parts)
    rows = zip(*(table.columns[name] for name in Agent._fields), strict=True)
    case = Case((), problem.k, problem.objective, problem.average, table.constraints, Question.TABLE)
    case = case._replace(worst=problem.worst, groupings=table.groupings, min_group_size=table.min_group_size)
    case = case.with_agents(Agent(skill, capacity // parts, group, weight) for skill, capacity, group, weight in rows)
    if problem.hedge is not Hedge.NONE:
        case = case._replace(factors=tuple(int(factor * parts) for factor in problem.scenarios), hedge=problem.hedge)
    places = len(str(table.unit.denominator)) - 1
    fits_floats = table.unit == Fraction(1, 10**places) and case.largest < 10 ** (FLOAT_DIGITS - 1)
    if is_ours and fits_floats and not case.constraints:
        case = case._replace(decimals=places)

    legend = list(problem.agents.grid.notes)
    units = {"levels": table.unit, "weights": table.weight_unit}
    if scaled := [f"{name} are the table's times {plain(1 / unit)}" for name, unit in units.items() if unit != 1]:
        legend.append(f"Cases are in whole numbers: {' and '.join(scaled)}.")
    if table.groupings:
        legend.append("In each case, a group is a number: its place, from 0, among the groups of the table.")
    elif 1 < len(labels := problem.population.labels) <= Scope.max_groups:
        legend.append(f"In each case, the groups present are numbered from 0 in this order: {', '.join(labels)}.")
    return case, legend


def scope_of(table: Case, is_ours: bool) -> Scope:
    """The scope that admits the table, and tells a subject of its weights and rules."""
    return Scope(
        objectives=(table.objective,),
        averages=(table.average,),
        weights=table.is_weighted,
        constraints=tuple(dict.fromkeys(rule.flag for rule in table.constraints)),
        is_ours=is_ours,
        max_agents=max(len(table.agents), Scope.max_agents),
        max_groups=max(table.groups, Scope.max_groups),
        max_k=max(table.k, Scope.max_k),
        max_value=max(table.largest, Scope.max_value),
    )


@dataclass(frozen=True, kw_only=True)
class TablePlan(Plan):
    """The `table` under each objective of the scope, and then so many `cases` sampled from it."""

    table: Case

    @property
    def notes(self) -> list[str]:
        unmet = "The whole table does not meet these restrictions and limits, so only samples were tried."
        return super().notes + ([] if self._whole else [unmet])

    def fingerprint(self) -> dict[str, Any]:
        return super().fingerprint() | {"table's checksum": checksum(to_json(self._tables[0].to_dict()).encode())}

    def trials(self, batch: Batch) -> list[Trial]:
        stage, start, stop = batch
        if stage == "table":
            return [self._trial(Random(0), WHOLE_TABLE, case, not self.oracle) for case in self._whole[start:stop]]
        return sorted(map(self._sampled, range(start, stop)), key=lambda trial: len(trial.case.agents))

    @property
    def _tables(self) -> list[Case]:
        return list(map(self.table.with_objective, self.scope.objectives))

    @cached_property
    def _whole(self) -> list[Case]:
        """The tables that the scope admits, in some order of their rows."""
        pairs = ((table, self.scope.conform(table)) for table in self._tables)
        return [case for table, case in pairs if case and case.k == table.k and sorted(case.agents) == self._by_skill]

    @cached_property
    def _by_skill(self) -> list[Agent]:
        return sorted(self.table.agents)

    @cached_property
    def _weight(self) -> int:
        return sum(self.table.class_sizes)

    def _stage_sizes(self) -> dict[str, int]:
        return {"table": len(self._whole), "samples": self.cases if self._by_skill else 0}

    def _sampled(self, number: int) -> Trial:
        draw, table = Random(f"{self.seed} samples {number}"), self._tables[number % len(self._tables)]
        for _ in range(ATTEMPTS):
            agents = self._some_agents(draw)
            share = Fraction(sum(agent.weight for agent in agents), self._weight)
            rules = tuple(_pro_rata(rule, share, table.average) for rule in table.constraints)
            # With as many targets as agents, there is little to get wrong.
            k = draw.choice([table.k, draw.randint(min(table.k, 1), min(table.k, len(agents)))])
            if case := self.scope.conform(table._replace(k=k, constraints=rules).with_agents(agents)):
                origin = f"sample {number} of seed {self.seed}, with {len(case.agents):,} of the table's rows"
                return self._trial(draw, origin, case, not self.oracle or draw.random() < RELATED_SHARE)
        raise InputError("no sample of the table meets all of these restrictions and limits")

    def _some_agents(self, draw: Random) -> Sequence[Agent]:
        """Rows from the whole table or, so that they compete for the same targets, from a band of its skills."""
        [(fewest, most)] = draw.choices(list(_SIZES), list(_SIZES.values()))
        rows = len(self._by_skill)
        size = min(draw.randint(fewest, most), rows)
        width = max(size, rows // draw.choice((1, 1, 2, 4, 10)))
        start = draw.randint(0, rows - width)
        return [self._by_skill[row] for row in draw.sample(range(start, start + width), size)]


def _pro_rata(rule: Constraint, share: Fraction, average: bool) -> Constraint:
    """The rule for a sample with this `share` of the weight. A limit that shrinks is eased to a whole number."""
    scaled = rule.scaled(share, average)
    if scaled == rule or not isinstance(scaled, Limit):
        return scaled
    return scaled.with_limit(math.floor(scaled.limit) if scaled.at_least else math.ceil(scaled.limit))
