"""`report`: one page that explains a result to a reader who has not seen the data or the paper."""

import os
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from ...instances import write_atomically
from ...model.errors import InputError
from ...model.limits import Deadline
from ...model.solution import Solution
from ...model.version import __version__
from ...solving.evaluation import Evaluation
from ..capacity_study import study
from ..files import PAGES, require_suffix
from ..markup import page, tag
from . import capacities, current, sections
from .prices import compare


def report(
    solution: Solution | Evaluation,
    path: str | os.PathLike[str],
    *,
    title: str = "Targets for improvement",
    skill_name: str = "skill",
    time_limit: float | None = 30,
    inputs: Iterable[object] = (),
) -> None:
    """Write a self-contained HTML page: the targets, the outcome by group, what fairness and doubt cost, and the proof.

    Args:
        solution: What `solve` or `Model.solve` returned. An `Evaluation` gives its targets against the best.
        path: The .html file to write.
        title: The page's heading.
        skill_name: What the picture calls the axis of skills.
        time_limit: Seconds, between them, for the other plans on the page: for other objectives and capacities.
        inputs: Files that must never be overwritten.
    """
    if not isinstance(solution, Solution | Evaluation):
        raise InputError(f"report takes a Solution or an Evaluation, not {type(solution).__name__}")
    require_suffix(path, PAGES, "report")
    deadline = Deadline(time_limit)
    if isinstance(solution, Evaluation):
        best, findings = solution.best, _of_evaluation(solution, skill_name, deadline)
    else:
        best, findings = solution, _of_solution(solution, skill_name, deadline)
    footer = tag("footer", f"Made by fairtargets {__version__}.")
    contents = [tag("h1", title), *findings, *sections.proof(best), *sections.assumptions(best.problem), footer]
    write_atomically(path, page(title, contents), inputs=inputs)


def _of_solution(solution: Solution, skill_name: str, deadline: Deadline) -> Iterator[Element]:
    outcome = solution.outcome
    yield from sections.refusal(solution) if outcome is None else sections.summary(solution, outcome)
    yield from sections.cautions(solution)
    yield from sections.rules(solution)
    yield sections.picture(solution, skill_name)
    if outcome is None:
        return
    comparison = compare(solution, outcome, deadline.part(0.5))
    yield from sections.targets(outcome)
    yield from sections.groups(comparison)
    yield from sections.price(comparison)
    if not (solution.own_rules or solution.has_own_objective):  # the other plans would ignore what a `Model` adds
        yield from capacities.section(study(solution, deadline))


def _of_evaluation(evaluation: Evaluation, skill_name: str, deadline: Deadline) -> Iterator[Element]:
    best = evaluation.best
    yield from current.summary(evaluation)
    yield from sections.cautions(best) if best.outcome else sections.refusal(best)
    yield from sections.rules(best)
    if best.outcome:
        yield from current.side_by_side(evaluation, best.outcome)
    yield tag("h2", "The current targets")
    yield sections.picture(evaluation, skill_name)
    if best.outcome:
        yield tag("h2", "The alternative")
        yield sections.picture(best, skill_name)
        yield from capacities.section(study(best, deadline, "the alternative", current=evaluation.targets))
