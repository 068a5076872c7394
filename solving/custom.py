"""What a `Model` adds to its problem: how that is solved, and its JSON form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from ..formulations import routes
from ..formulations.solvers import Solver
from ..model.constraints import Constraint
from ..model.exact import Exact, exact, plain, storable
from ..model.expressions import (
    HIGHEST,
    LOWEST,
    VALUE,
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    expression,
    goal_expression,
    substitute,
)
from ..model.limits import Deadline, OutOfTime
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.solution import Note, Solution
from ..model.task import OwnRows, Task
from .conflicts import find_conflict
from .methods import MethodConfig
from .preparation import prepare, value_unit
from .results import scored_solution
from .steering import Steering, in_users_units, read_start


@dataclass(frozen=True, eq=False)
class Additions:
    """The user's `variables` and `statements`, and the `goal` that is maximised: minus their own if it `minimizes`."""

    goal: Expression
    statements: tuple[Statement, ...]
    variables: tuple[Variable, ...]
    minimizes: bool
    has_own_objective: bool

    def added_to(self, task: Task) -> Task:
        """The task with these as its own rows, and its goal in place of the handle `VALUE`."""
        value = goal_expression(task.goal, task.agents.grid)

        def stated(total: Expression) -> Expression:
            if VALUE not in total.terms:
                return total
            return substitute(total, lambda handle: value if handle == VALUE else Expression({handle: 1}))

        statements = tuple(replace(row, excesses=tuple(map(stated, row.excesses))) for row in self.statements)
        return task.replace(own=OwnRows(statements, self.variables, stated(self.goal)))

    def to_dict(self, problem: Problem) -> dict[str, Any]:
        """In the user's units, so that it does not depend on the `problem`'s grid."""
        stored = partial(_stored, problem)
        return {
            "variables": [[own.name, storable(own.lower), storable(own.upper), own.integer] for own in self.variables],
            "at_most_zero": [[row.name, *map(stored, row.excesses)] for row in self.statements],
            "maximize": stored(self.goal),
            "minimizes": self.minimizes,
            "has_own_objective": self.has_own_objective,
        }

    @classmethod
    def from_dict(cls, problem: Problem, data: Mapping[str, Any]) -> "Additions":
        own = {name: Variable(name, exact(low), exact(high), whole) for name, low, high, whole in data["variables"]}
        restored = partial(_restored, problem, own)
        rows = tuple(Statement(tuple(map(restored, excesses)), name) for name, *excesses in data["at_most_zero"])
        return cls(restored(data["maximize"]), rows, tuple(own.values()), data["minimizes"], data["has_own_objective"])


def solve_custom(
    problem: Problem, additions: Additions, config: MethodConfig, deadline: Deadline, steering: Steering
) -> Solution:
    prepared, notes = prepare(problem, any_level=True), list[Note]()
    sign, solver = -1 if additions.minimizes else 1, config.solver or Solver()
    task = prepared.task.replace(gap_limit=steering.gap_limit, on_progress=in_users_units(steering.on_progress, sign))
    task = additions.added_to(task)
    if steering.start is not None:
        breaks = partial(routes.broken_statements, task)
        targets = read_start(steering.start, problem, notes, only=task.candidates, also_breaks=breaks)
        task = task.replace(start=targets)
    answer = routes.solve(task, deadline, config.formulation, solver, config.settings)

    def witness(rules: Sequence[Any], deadline: Deadline) -> Outcome | None:
        """Any outcome that obeys these of the rules."""
        built_in = tuple(rule for rule in rules if isinstance(rule, Constraint))
        own = replace(additions, goal=expression(0), statements=tuple(r for r in rules if isinstance(r, Statement)))
        part = own.added_to(prepared.task.replace(constraints=built_in, wanted=0))
        found = routes.solve(part, deadline, config.formulation, solver)
        if found.targets is None and not found.proved:
            raise OutOfTime
        return None if found.targets is None else Outcome(problem.agents, found.targets)

    is_infeasible, conflict = answer.proved and answer.targets is None, None
    if is_infeasible and steering.explain:
        conflict = find_conflict(
            problem, [*problem.constraints, *additions.statements], witness, deadline, on_grid=True
        )
    return scored_solution(
        prepared,
        config,
        answer,
        notes,
        outcome=None if answer.targets is None else Outcome(problem.agents, answer.targets),
        value=None if answer.value is None else plain(sign * answer.value),
        bound=None if answer.bound is None or is_infeasible else plain(sign * answer.bound),
        conflict=conflict,
        variables=answer.variables,
        own_rules=tuple(map(str, additions.statements)),
        has_own_objective=additions.has_own_objective,
        minimizes=additions.minimizes,
    )


def _stored(problem: Problem, total: Expression) -> dict[str, Any]:
    """Each term is its coefficient, its figure, what that is of, and the ends of its range, or None for no end."""
    grid, terms = problem.agents.grid, []
    for (figure, of, low, high), factor in total.terms.items():
        if figure is Figure.VARIABLE:
            of = of.name
        elif figure is Figure.TAKES:
            of = storable(grid.level(of))
        elif of is not None:
            of = problem.agents.labels[of]
        ends = [None if end in (LOWEST, HIGHEST) else storable(grid.level(end)) for end in (low, high)]
        terms.append([storable(factor / _unit(problem, figure)), figure.value, of, *ends])
    return {"terms": terms, "constant": storable(total.constant)}


def _restored(problem: Problem, variables: Mapping[str, Variable], data: Mapping[str, Any]) -> Expression:
    def tick(level: Any, no_end: int = 0) -> int:
        return no_end if level is None else int(problem.agents.grid.ticks(exact(level)))

    terms: dict[Handle, Exact] = {}
    for factor, name, of, low, high in data["terms"]:
        figure = Figure(name)
        if figure is Figure.VARIABLE:
            of = variables[of]
        elif figure is Figure.TAKES:
            of = tick(of)
        elif of is not None:
            of = problem.agents.group_index(of)
        terms[Handle(figure, of, tick(low, LOWEST), tick(high, HIGHEST))] = exact(factor) * _unit(problem, figure)
    return Expression(terms, exact(data["constant"]))


def _unit(problem: Problem, figure: Figure) -> Fraction:
    """What 1 of the figure is to the user. Only the minimum over groups is in the task's units."""
    return value_unit(problem) if figure is Figure.VALUE else Fraction(1)
