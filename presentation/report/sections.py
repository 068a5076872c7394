"""The opening sections of a page: the plan, what to beware of, the rules, the picture and the targets."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from ...model.hedges import Hedge
from ...model.outcome import Outcome
from ...model.solution import Caveat, Solution, Status
from .. import rules as rule_wording
from .. import wording
from ..advice import findings
from ..disclosure import FEWEST_SHOWN, Disclosure, head_counts
from ..markup import aside, bullets, image, table, tag
from ..pictures import targets as target_pictures
from ..pictures.style import drawing
from ..result_tables import MOST_GROUPS_IN_A_CELL, MOST_ROWS, skills_of, table_of, takers_by_group
from ..wording import brief, counted

NOT_SHOWN = "not shown"


def key_figures(figures: Iterable[tuple[str, str]]) -> Element:
    """A row of boxes, each with a figure and its meaning."""
    return tag("div", *(tag("p", tag("strong", figure), meaning) for figure, meaning in figures), kind="figures")


def summary(solution: Solution, outcome: Outcome, price: Iterable[tuple[str, str]]) -> Iterator[Element]:
    """The plan and its key figures, of which the `price` of fairness may be one."""
    plan = ["Set ", counted(len(outcome.targets), "target"), " at ", tag("strong", wording.listed(outcome.targets))]
    why = f". This plan was chosen {wording.aim(solution)}."
    yield tag("p", *(plan if outcome.targets else ["Set no targets"]), why, kind="lead")
    proof = ("Not proved", "that this plan is the best for its aim")
    if solution.status is Status.OPTIMAL:
        proof = ("Proved best", "this plan, for its aim" + (", by two methods" if solution.confirmed else ""))
    if solution.certified and solution.certified.status is Status.OPTIMAL:
        proof = ("Proved best", "this plan, for its aim; certified by a separate check")
    figures = [
        (brief(outcome.improvers), f"of {wording.people(outcome.size)} improve"),
        (brief(outcome.welfare), "total improvement"),
    ]
    yield key_figures([*figures, *price, proof])
    if solution.hedge is not Hedge.NONE:
        yield aside("Figures are for the capacities as given, except where another is named.")


def cautions(solution: Solution, disclosure: Disclosure, name: str = "this plan") -> Iterator[Element]:
    """What the reader should know before acting on the solution, which the page calls `name`."""
    texts = []
    if solution.contradiction:
        texts.append(f"Two methods contradict each other about {name}. Do not rely on it until that is settled.")
    if Caveat.SMALL_GROUP in solution.caveats:
        texts.append(f"A very small group decides {name}. If small groups were pooled, it might be quite different.")
    if Caveat.LIMITED_LEVELS in solution.caveats:
        others = f"do better than {name}" if solution.outcome else "obey the rules"
        texts.append(f"Not every level was tried. Targets at other levels might {others}.")
    if disclosure.is_on and 0 < head_counts(solution.problem.agents).sum() < FEWEST_SHOWN:
        texts.append(f"There are fewer than {FEWEST_SHOWN} people in all, so even the totals say much about each one.")
    texts += (note.fact for note in findings(solution, disclosure))
    return (tag("p", text, kind="caution") for text in texts)


def refusal(solution: Solution, disclosure: Disclosure) -> Iterator[Element]:
    proved = solution.status is Status.INFEASIBLE
    yield tag("p", "No targets obey all the rules." if proved else "No valid targets were found in time.", kind="lead")
    if conflict := solution.conflict:
        lines = rule_wording.lines(solution.problem, conflict.constraints, disclosure.hidden)
        these = "These rules cannot all hold" if len(lines) > 1 else "This rule cannot hold"
        yield tag("p", f"{these} with {counted(conflict.k, 'target')}:")
        yield bullets(lines)
        if remedies := rule_wording.remedies(conflict, disclosure.hidden):
            yield tag("p", "The nearest that can be done:")
            yield bullets(remedies)


def rules(solution: Solution, disclosure: Disclosure) -> Iterator[Element]:
    problem = solution.problem
    lines = rule_wording.lines(problem, hidden=disclosure.hidden)
    if isinstance(problem.levels, tuple):
        lines.append(f"targets are chosen from {wording.listed(problem.levels)}")
    if problem.resolution:
        lines.append(f"targets are multiples of {problem.resolution}")
    if lines:
        per_head = ", in which a group's gain is per head" if problem.average else ""
        hedged = "" if solution.hedge is Hedge.NONE else " for every capacity in the range"
        yield tag("p", f"The rules that were set{hedged}{per_head}:")
        yield bullets(dict.fromkeys(lines))
    if solution.own_rules:
        yield tag("p", "Custom rules, which any other plans on this page need not obey:")
        unnamed = f"{counted(len(solution.own_rules), 'rule')}, not listed in case a name gives away a small group"
        yield bullets([unnamed] if disclosure.hidden else wording.first_few(solution.own_rules))


def picture(result: Solution | Outcome, disclosure: Disclosure, skill_name: str | None) -> Element:
    with drawing():
        drawn = target_pictures.draw(result, disclosure, skill_name)
    return image(drawn.encoded("svg"), "Where people start, by group, with the targets and who moves to each")


def targets(outcome: Outcome, disclosure: Disclosure) -> Iterator[Element]:
    if not outcome.targets:
        return
    is_shown = disclosure.parts_to_show(outcome.agents, outcome.choice, len(outcome.targets))
    rows = []
    for each, may_be_shown in zip(outcome.take_up[:MOST_ROWS], is_shown, strict=False):
        takers, gain = (each.takers, each.welfare) if may_be_shown else (NOT_SHOWN, NOT_SHOWN)
        row = {"target": str(each.target), "people who move to it": takers, "improvement": gain}
        if not disclosure.hidden:
            row["their scores"] = skills_of(each)
            if 1 < len(outcome.groups) <= MOST_GROUPS_IN_A_CELL:
                row["by group"] = takers_by_group(each, brief)
        rows.append(row)
    yield tag("h2", "The targets")
    yield tag("p", "Improvement is the distance that people move up to their target, added up over all of them.")
    yield table(table_of(rows, wording.not_shown(len(outcome.targets) - len(rows), "higher target")))
