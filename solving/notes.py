"""What a user must know in order to read a solution rightly."""

from collections.abc import Iterator

from ..model.candidates import Coverage
from ..model.hedges import Hedge
from ..model.problem import Problem
from ..model.solution import Caveat, Note, Solution, Status

INTERRUPTED = Note(Caveat.INTERRUPTED, "The search was interrupted. This is the best that it had found.")


def notes_on(solution: Solution, coverage: Coverage) -> Iterator[Note]:
    """The notes that follow from the `solution` itself, whose candidates have this `coverage`."""
    yield from notes_on_data(solution.problem)
    if solution.status.is_proved:
        yield from notes_on_levels(coverage, is_infeasible=solution.outcome is None)
    yield from _on_scenarios(solution)


def notes_on_data(problem: Problem) -> Iterator[Note]:
    """How the data was changed: by rounding, or by pooling groups."""
    yield from (Note(Caveat.ROUNDED, text) for text in problem.agents.grid.notes)
    yield from (Note(Caveat.POOLED, str(pool)) for pool in problem.population.pools)


def notes_on_levels(coverage: Coverage, is_infeasible: bool = False) -> Iterator[Note]:
    """Say which levels were searched, if others might do better. An optimum among the user's own needs no note."""
    if coverage.only and (is_infeasible or not coverage.is_users_choice):
        claim = "Other levels might obey the rules" if is_infeasible else "Other levels might do better"
        text = f"Only {coverage.only} were searched. {claim}; to search more levels, {coverage.way_out}."
        yield Note(Caveat.LIMITED_LEVELS, text)


def _on_scenarios(solution: Solution) -> Iterator[Note]:
    optima = {scenario.factor: scenario.optimum for scenario in solution.scenarios}
    if unproved := [factor for factor, best in optima.items() if not best.status.is_proved]:
        factors = ", ".join(map(str, unproved))
        yield Note(Caveat.SCENARIO_UNPROVED, f"The scenario's own optimum was not proved at {factors}.")
    if any(Caveat.ALONE_BY_DP in best.caveats for best in optima.values()):
        yield Note(Caveat.ALONE_BY_DP, "In some scenario, the DP found a group's optimum alone.")
    if solution.hedge is not Hedge.NONE and optima[lowest := min(optima)].status is Status.INFEASIBLE:
        text = f"The rules must hold in every scenario, and no targets obey them at {lowest} times the capacity."
        yield Note(Caveat.LOWEST_SCENARIO, text)
