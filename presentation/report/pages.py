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
from .. import other_plans
from ..capacity_study import study
from ..disclosure import Disclosure
from ..files import PAGES, require_suffix
from ..markup import page, tag
from . import background, capacities, current, groups, left_behind, prices, sections, technical


def report(
    solution: Solution | Evaluation,
    path: str | os.PathLike[str],
    *,
    title: str = "Targets for improvement",
    show_small_groups: bool = False,
    skill_name: str | None = None,
    time_limit: float | None = other_plans.SECONDS,
    inputs: Iterable[object] = (),
) -> None:
    """Write a self-contained HTML page: the targets, who gains and who does not, what fairness costs, and the proof.

    Args:
        solution: What `solve` or `Model.solve` returned. An `Evaluation` gives its targets against the best.
        path: The .html file to write.
        title: The page's heading.
        show_small_groups: Also show groups of fewer than 10 people. By default the page neither shows one, nor lets
            one be worked out from the totals.
        skill_name: What the picture calls the axis of skills; by default, the column that they were read from.
        time_limit: Seconds, between them, for the other plans on the page: for other objectives and capacities.
        inputs: Files that must never be overwritten.
    """
    if not isinstance(solution, Solution | Evaluation):
        raise InputError(f"report takes a Solution or an Evaluation, not {type(solution).__name__}")
    require_suffix(path, PAGES, "report")
    best = solution.best if isinstance(solution, Evaluation) else solution
    disclosure, deadline = Disclosure.of(best.problem.agents, show_small_groups), Deadline(time_limit)
    if isinstance(solution, Evaluation):
        name = f"the {current.name_of_best(solution)}"
        findings = _of_evaluation(solution, name, disclosure, skill_name, deadline)
    else:
        name, findings = "this plan", _of_solution(solution, disclosure, skill_name, deadline)
    contents = [
        tag("h1", title),
        background.source(best.problem.population),
        *findings,
        *background.assumptions(best.problem, disclosure),
        *technical.section(best, name, disclosure),
        tag("footer", f"Made by fairtargets {__version__}."),
    ]
    write_atomically(path, page(title, contents), inputs=inputs)


def _of_solution(
    solution: Solution, disclosure: Disclosure, skill_name: str | None, deadline: Deadline
) -> Iterator[Element]:
    outcome = solution.outcome
    if outcome is None:
        yield from sections.refusal(solution, disclosure)
        yield from sections.cautions(solution, disclosure)
        yield from sections.rules(solution, disclosure)
        yield sections.picture(solution, disclosure, skill_name)
        return
    # The searches come before any drawing, which would use up their time.
    comparison = prices.Comparison(solution, disclosure, deadline.part(0.6))
    by_capacity = study(solution, disclosure, deadline)

    yield from sections.summary(solution, outcome, comparison.price_figure())
    yield from sections.cautions(solution, disclosure)
    yield from left_behind.caution(outcome, "this plan")
    yield from sections.rules(solution, disclosure)
    yield sections.picture(solution, disclosure, skill_name)
    yield from sections.targets(outcome, disclosure)
    yield from left_behind.section(outcome, disclosure, "Who is left behind")
    by_group = groups.section(solution.problem, outcome, comparison.alone, disclosure)
    others = [*comparison.section(), *capacities.section(by_capacity)]
    yield from [*others, *by_group] if groups.is_long(disclosure) else [*by_group, *others]


def _of_evaluation(
    evaluation: Evaluation, name: str, disclosure: Disclosure, skill_name: str | None, deadline: Deadline
) -> Iterator[Element]:
    best = evaluation.best
    by_capacity = study(best, disclosure, deadline, name, evaluation.targets) if best.outcome else None
    yield from current.summary(evaluation, disclosure)
    yield from () if best.outcome else sections.refusal(best, disclosure)
    yield from sections.cautions(best, disclosure, name)
    yield from left_behind.caution(evaluation, "the current targets")
    yield from left_behind.caution(best.outcome, name) if best.outcome else ()
    yield from sections.rules(best, disclosure)
    yield from current.side_by_side(evaluation, best.outcome, disclosure) if best.outcome else ()
    yield tag("h2", "The current targets")
    yield sections.picture(evaluation, disclosure, skill_name)
    yield from left_behind.section(evaluation, disclosure, "Who is left behind by the current targets")
    if best.outcome and by_capacity:
        yield tag("h2", name.capitalize())
        yield sections.picture(best, disclosure, skill_name)
        yield from left_behind.section(best.outcome, disclosure, f"Who is left behind by {name}")
        yield from capacities.section(by_capacity)
        yield from current.by_group(evaluation, best.outcome, disclosure)
