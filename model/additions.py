"""What a `Model` adds to its problem: variables, rules and perhaps an objective, and their value in an outcome."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from .agents import Agents
from .errors import InputError
from .exact import Exact, mean_of_lowest, plain
from .expressions import HIGHEST, LOWEST, Expression, Figure, Handle, Statement, Variable, common_owner, handles_of
from .figures import Figures
from .grid import Grid
from .outcome import Outcome

Variables = Mapping[str, Exact]  # the values of the user's own, by name


@dataclass(frozen=True, eq=False, kw_only=True)
class Additions:
    """The user's `variables` and `statements`, of which each scenario has its own copy.

    The handles are those that the `Model` gave out. Their ends are ticks of `grid`, and may lie between two. A `takes`
    handle is of a row of the population, and `VALUE` stands for the problem's own objective. The candidates are the
    multiples of `spacing` above the first level of `span`, up to the second.
    """

    statements: tuple[Statement, ...]
    variables: tuple[Variable, ...]
    objective: Expression | None  # it is maximised in place of the problem's own
    minimizes: bool  # then `objective` is minus the user's
    grid: Grid
    spacing: Exact
    span: tuple[Exact, Exact]
    owner: str | None = None  # it identifies the `Model`

    def objective_value(self, outcomes: Sequence[Outcome], variables: Sequence[Variables], built_in: Exact) -> Exact:
        """The user's objective, or else `built_in`, which is the value of the problem's own."""
        if self.objective is None:
            return built_in
        value = self.valuer(outcomes, variables, built_in)(self.objective)
        return plain(-value if self.minimizes else value)

    def broken(self, outcome: Outcome, variables: Variables, built_in: Exact) -> list[str]:
        """The names of the statements that do not hold. No `variables` means that no values were found for them."""
        lacks_values, value_of = bool(self.variables) and not variables, self.valuer([outcome], [variables], built_in)
        names = [
            statement.name
            for statement in self.statements
            if not (lacks_values and any(map(_has_variables, statement.excesses)))
            and any(value_of(excess) > 0 for excess in statement.excesses)
        ]
        return names or (["the variables have values that meet the constraints"] if lacks_values else [])

    def value_in(self, outcome: Outcome, variables: Variables, built_in: Exact, total: Expression) -> Exact:
        """The value of an expression that a user asks about, in one scenario."""
        common_owner(self.owner, total.owner)
        for own in (handle.of for handle in handles_of([total]) if handle.figure is Figure.VARIABLE):
            if own not in self.variables:
                raise InputError(f"the variable {own.name!r} was not in the model when it was solved")
            if own.name not in variables:
                raise InputError(f"the variable {own.name!r} has no value, as the plan breaks a rule in this scenario")
        return plain(self.valuer([outcome], [variables], built_in)(total))

    def valuer(
        self, outcomes: Sequence[Outcome], variables: Sequence[Variables], built_in: Exact
    ) -> Callable[[Expression], Exact]:
        """The function that values an expression, with each handle at its mean over the `outcomes`.

        Each outcome has its own `variables`, and `built_in` is the value of the problem's own objective.
        """
        scenarios = [(outcome.agents, Figures(outcome, own)) for outcome, own in zip(outcomes, variables, strict=True)]

        def mean(handle: Handle) -> Exact:
            if handle.figure is Figure.VALUE:
                return built_in
            if handle.figure is Figure.WORST_MEAN:
                return mean_of_lowest(map(value_of, handle.of.parts), handle.of.count)
            total: Exact = 0
            for agents, figures in scenarios:
                if own := self.handle_for(agents, handle):
                    total += figures.of(own)
            return total and Fraction(total, len(scenarios))

        def value_of(total: Expression) -> Exact:
            return total.constant + sum(factor * value for h, factor in total.terms.items() if (value := mean(h)))

        return value_of

    def handle_for(self, agents: Agents, handle: Handle) -> Handle | None:
        """The plain `handle` in whole ticks of these `agents`, who are one scenario. It is None if it is always 0."""
        figure, of = handle.figure, handle.of
        low: Exact = handle.low
        high: Exact = handle.high
        if agents.grid is not self.grid:
            lowest, highest = self.ends(handle)
            low = LOWEST if lowest is None else agents.grid.ticks(lowest)
            high = HIGHEST if highest is None else agents.grid.ticks(highest)
        elif figure is not Figure.TAKES and type(low) is type(high) is int and LOWEST <= low <= high <= HIGHEST:
            return handle  # the usual case, and there may be one for every level
        first, last = max(math.ceil(low), LOWEST), min(math.floor(high), HIGHEST)
        if figure is Figure.TAKES:
            skill, reach = int(agents.skill[of]), int(agents.reach[of])
            of, first, last = skill, max(first, skill + 1), min(last, reach)
        return Handle(figure, of, first, last) if first <= last else None

    def ends(self, handle: Handle) -> tuple[Exact | None, Exact | None]:
        """The handle's lowest and highest level in the user's units, or None where it has no such end."""
        low = None if handle.low == LOWEST else self.grid.level(handle.low)
        return low, None if handle.high == HIGHEST else self.grid.level(handle.high)

    @cached_property
    def objective_has_variables(self) -> bool:
        return self.objective is not None and _has_variables(self.objective)

    @cached_property
    def may_want_idle_targets(self) -> bool:
        """Whether a target outside the `span`, which nobody would take, could meet a rule or raise the objective."""
        lowest, highest = self.span

        def reaches_outside(handle: Handle) -> bool:
            low, high = self.ends(handle)
            return low is None or high is None or low <= lowest or high > highest

        return any(h.figure is Figure.TARGETS and rises and reaches_outside(h) for h, rises in self._pushes())

    @cached_property
    def may_favour_lower_targets(self) -> bool:
        """Whether a level between two candidates could be better than the upper one, though the same people take it."""
        return any(
            (handle.figure is Figure.WELFARE and not rises) or (handle.low, handle.high) != (LOWEST, HIGHEST)
            for handle, rises in self._pushes()
        )

    def _pushes(self) -> Iterator[tuple[Handle, bool]]:
        """Each use of a handle, and whether a higher value of it is better there."""
        for statement in self.statements:
            for excess in statement.excesses:
                yield from _pushes_in(excess, upward=False)
        if self.objective is not None:
            yield from _pushes_in(self.objective, upward=True)


def _pushes_in(total: Expression, upward: bool) -> Iterator[tuple[Handle, bool]]:
    """The same for one expression, of which a higher value is better if it is pushed `upward`."""
    for handle, factor in total.terms.items():
        rises = (factor > 0) == upward
        if handle.figure is Figure.WORST_MEAN:
            for part in handle.of.parts:
                yield from _pushes_in(part, rises)
        else:
            yield handle, rises


def _has_variables(total: Expression) -> bool:
    return any(handle.figure is Figure.VARIABLE for handle in handles_of([total]))
