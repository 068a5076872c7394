"""Pickles of release 0.1.0 look here for the classes of a `Model`'s handles, which are now in `model.expressions`.

Two figures meant something else then. They load under names of their own, and `upgraded` translates them.
"""

from typing import Any

from ..model import expressions
from ..model.expressions import VALUE, Expression, Figure, Statement, Variable, substitute
from ..model.problem import Problem

__all__ = ["Expression", "Figure", "Handle", "Statement", "Variable", "upgraded"]

_OLD_NAMES = {Figure.TAKES: "takes, of a skill", Figure.VALUE: "value, in ticks"}


class ReleasedHandle:
    def __new__(cls, figure: Figure, *fields: Any) -> Any:
        return expressions.Handle._make((_OLD_NAMES.get(figure, figure), *fields))


Handle = ReleasedHandle


def upgraded(total: Expression, problem: Problem) -> Expression:
    """The expression over today's handles. One that has no others comes back as it is."""
    if not any(handle.figure in _OLD_NAMES.values() for handle in total.terms):
        return total

    def today(handle: expressions.Handle) -> Expression:
        agents = problem.agents
        if handle.figure == _OLD_NAMES[Figure.VALUE]:
            unit = agents.grid.unit if problem.average else agents.grid.gain_unit
            return Expression({VALUE: 1}) / (1 if problem.objective.definition.is_share else unit)
        if handle.figure == _OLD_NAMES[Figure.TAKES]:
            handle = handle._replace(figure=Figure.TAKES, of=agents.row_with_most_reach(handle.of))
        return Expression({handle: 1})

    return substitute(total, today) + Expression({}, owner=total.owner)
