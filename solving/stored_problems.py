"""The JSON form of a whole problem, with its scenarios and a `Model`'s additions. All is in the user's units."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ..instances import json_files
from ..model.additions import Additions
from ..model.exact import Exact, count, exact, storable
from ..model.expressions import (
    HIGHEST,
    LOWEST,
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    weighted_sum,
    worst_mean,
)
from ..model.hedges import Hedge
from ..model.problem import Problem, on_same_grid


def stored_problem(problem: Problem) -> dict[str, Any]:
    """The keys `instance`, `scenarios`, `hedge` and `model`."""
    return {
        "instance": json_files.to_dict(on_same_grid(problem, scenarios=(), hedge=Hedge.NONE, additions=None)),
        "scenarios": list(map(storable, problem.scenarios)) or None,
        "hedge": problem.hedge.value,
        "model": problem.additions and _stored_additions(problem, problem.additions),
    }


def restored_problem(data: Mapping[str, Any]) -> Problem:
    """The inverse of `stored_problem`."""
    problem = json_files.from_dict(data["instance"])
    if not isinstance(problem, Problem):
        raise ValueError("its instance has no k")
    problem = problem.replace(scenarios=data["scenarios"], hedge=data["hedge"])
    return on_same_grid(problem, additions=data["model"] and _restored_additions(problem, data["model"]))


def _stored_additions(problem: Problem, additions: Additions) -> dict[str, Any]:
    stored = partial(_stored, problem, additions)
    return {
        "variables": [[own.name, storable(own.lower), storable(own.upper), own.integer] for own in additions.variables],
        "at_most_zero": [[row.name, *map(stored, row.excesses)] for row in additions.statements],
        "maximize": None if additions.objective is None else stored(additions.objective),
        "minimizes": additions.minimizes,
        "has_own_objective": additions.objective is not None,
        "spacing": storable(additions.spacing),
        "span": list(map(storable, additions.span)),
    }


def _restored_additions(problem: Problem, data: Mapping[str, Any]) -> Additions:
    """Version 1 has no `spacing` and no `span`: they were always those of the problem."""
    own = {name: Variable(name, exact(low), exact(high), whole) for name, low, high, whole in data["variables"]}
    restored, agents = partial(_restored, problem, own), problem.agents
    low, high = map(exact, data.get("span", agents.span))
    return Additions(
        statements=tuple(Statement(tuple(map(restored, excesses)), name) for name, *excesses in data["at_most_zero"]),
        variables=tuple(own.values()),
        objective=restored(data["maximize"]) if data["has_own_objective"] else None,
        minimizes=data["minimizes"],
        grid=agents.grid,
        spacing=exact(data.get("spacing", agents.grid.unit)),
        span=(low, high),
    )


def _stored(problem: Problem, additions: Additions, total: Expression) -> dict[str, Any]:
    """Each term is its coefficient, its figure, what that is of, and the ends of its range, or None for no end.

    A worst mean is of its `count` and its `parts`, which are stored in the same way.
    """
    terms = []
    for handle, factor in total.terms.items():
        of = handle.of
        if handle.figure is Figure.VARIABLE:
            of = of.name
        elif handle.figure is Figure.WORST_MEAN:
            of = {"count": of.count, "parts": [_stored(problem, additions, part) for part in of.parts]}
        elif handle.figure is Figure.TAKES:
            of = {"row": of}
        elif of is not None:
            of = problem.agents.labels[of]
        ends = [None if end is None else storable(end) for end in additions.ends(handle)]
        terms.append([storable(factor), handle.figure.value, of, *ends])
    return {"terms": terms, "constant": storable(total.constant)}


def _restored(problem: Problem, variables: Mapping[str, Variable], data: Mapping[str, Any]) -> Expression:
    agents = problem.agents

    def tick(level: Any, no_end: int = 0) -> Any:
        return no_end if level is None else agents.grid.ticks(exact(level))

    terms: list[tuple[Expression, Exact]] = []
    for factor, name, of, low, high in data["terms"]:
        figure = Figure(name)
        if figure is Figure.VARIABLE:
            of = variables[of]
        elif figure is Figure.WORST_MEAN:
            of = worst_mean((_restored(problem, variables, part) for part in of["parts"]), count(of["count"], "count"))
            terms.append((of, exact(factor)))
            continue
        elif figure is Figure.TAKES and isinstance(of, Mapping):
            of = int(of["row"])
        elif figure is Figure.TAKES:  # version 1 has the skill of somebody who can reach the level
            of = agents.row_with_most_reach(tick(of))
        elif of is not None:
            of = agents.group_index(of)
        terms.append((Expression({Handle(figure, of, tick(low, LOWEST), tick(high, HIGHEST)): 1}), exact(factor)))
    return weighted_sum(terms, exact(data["constant"]))
