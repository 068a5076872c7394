"""The cases of a run on the user's own table: the whole of it, and seeded samples."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any

from ...model.constraints import Constraint, Limit
from ...model.errors import InputError
from ...model.exact import to_json
from .case import Agent, Case
from .plan import ATTEMPTS, Batch, Plan, Trial

WHOLE_TABLE = "the whole table"
# The least and most agents in a sample, and how often that size is drawn. Small ones give small counterexamples.
_SIZES = {(2, 8): 60, (9, 60): 28, (61, 300): 9, (301, 3000): 3}


@dataclass(frozen=True)
class TablePlan(Plan):
    """The `tables`, which differ only in their objective, and then so many `cases` sampled from them."""

    tables: tuple[Case, ...] = ()

    def fingerprint(self) -> dict[str, Any]:
        checksum = hashlib.sha256(to_json(self.tables[0].to_dict()).encode()).hexdigest()[:12]
        return super().fingerprint() | {"table's checksum": checksum}

    def trials(self, batch: Batch) -> list[Trial]:
        stage, start, stop = batch
        if stage == "table":
            return [self._trial(Random(0), WHOLE_TABLE, case, not self.oracle) for case in self.whole[start:stop]]
        return sorted(map(self._sampled, range(start, stop)), key=lambda trial: len(trial.case.agents))

    @cached_property
    def whole(self) -> list[Case]:
        """The tables that the scope admits, in some order of their rows."""
        pairs = ((table, self.scope.conform(table)) for table in self.tables)
        return [case for table, case in pairs if case and case.k == table.k and sorted(case.agents) == self._by_skill]

    @cached_property
    def _by_skill(self) -> list[Agent]:
        return sorted(self.tables[0].agents)

    @cached_property
    def _weight(self) -> int:
        return sum(agent.weight for agent in self._by_skill)

    def _stage_sizes(self) -> dict[str, int]:
        return {"table": len(self.whole), "samples": self.cases if self._by_skill else 0}

    def _sampled(self, number: int) -> Trial:
        draw, table = Random(f"{self.seed} samples {number}"), self.tables[number % len(self.tables)]
        for _ in range(ATTEMPTS):
            agents = self._some_agents(draw)
            share = Fraction(sum(agent.weight for agent in agents), self._weight)
            rules = tuple(_pro_rata(rule, share, table.average) for rule in table.constraints)
            # With as many targets as agents, there is little to get wrong.
            k = draw.choice([table.k, draw.randint(min(table.k, 1), min(table.k, len(agents)))])
            if case := self.scope.conform(table._replace(k=k, constraints=rules).with_agents(agents)):
                origin = f"sample {number} of seed {self.seed}, with {len(case.agents):,} of the table's rows"
                return self._trial(draw, origin, case, not self.oracle or draw.random() < 0.1)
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
