"""Who has no target in reach: how many, at which scores, and in which groups."""

from collections.abc import Iterator
from fractions import Fraction
from xml.etree.ElementTree import Element

import numpy as np

from ...model.agents import totals
from ...model.columns import Mask
from ...model.exact import Exact, plain
from ...model.outcome import STAYS, GroupOutcome, Outcome
from ...model.text import DisplayTable
from .. import wording
from ..disclosure import FEWEST_SHOWN, Disclosure, head_counts
from ..markup import table, tag
from ..result_tables import MOST_ROWS
from ..wording import brief, percent
from .sections import NOT_SHOWN

_MOST_NAMED = 3  # groups of each column
_WEAKEST = (("quarter", 4), ("tenth", 10))


def caution(outcome: Outcome, name: str) -> Iterator[Element]:
    """A warning for the top of the page if the plan, called `name`, leaves most of the weakest behind."""
    for sentence, own, others in _weakest(outcome):
        if own > max(others, Fraction(1, 2)):
            yield tag("p", f"The weakest are left behind by {name}. {sentence}", kind="caution")
            return


def section(outcome: Outcome, disclosure: Disclosure, heading: str) -> Iterator[Element]:
    left = outcome.size - outcome.improvers
    yield tag("h2", heading)
    if not left:
        yield tag("p", "Nobody: everyone has a target in reach.")
        return
    count = f"{brief(left)} of {wording.people(outcome.size)} ({percent(left, outcome.size)})"
    weakest = [sentence for sentence, _, _ in _weakest(outcome)]
    yield tag("p", tag("strong", count), " ".join([f" {'has' if left == 1 else 'have'} no target in reach.", *weakest]))
    yield table(_by_score(outcome, disclosure))
    if named := "; in ".join(_most_left_behind(outcome, disclosure)):
        groups = "Of the groups that can be shown" if disclosure.hidden else "By group"
        yield tag("p", f"{groups}, the share left behind is highest in {named}.")


def _most_left_behind(outcome: Outcome, disclosure: Disclosure) -> Iterator[str]:
    """For each column, the groups with the highest shares left behind, of those that are above the average."""

    def share_left(people: Outcome | GroupOutcome) -> Fraction:
        return Fraction(people.size - people.improvers) / (people.size or 1)

    average = share_left(outcome)
    for labels in disclosure.shown:
        rates = {label: rate for label in labels if (rate := share_left(outcome.groups[label])) > average}
        if highest := sorted(rates, key=rates.__getitem__, reverse=True)[:_MOST_NAMED]:
            yield wording.joined([f"{label} ({percent(rates[label])})" for label in highest])


def _weakest(outcome: Outcome) -> Iterator[tuple[str, Fraction, Fraction]]:
    """For the lowest quarter and tenth of the scores: a sentence, their share left behind, and everyone else's.

    Equal scores stay together. A part is left out if it, or what remains of the one before, is only a few people.
    """
    agents, people = outcome.agents, head_counts(outcome.agents)
    order = np.argsort(agents.skill)
    below, wider = agents.weight[order].cumsum(), people.sum()

    def share_left(rows: Mask) -> Fraction:
        return Fraction(int(agents.weight[rows & (outcome.choice == STAYS)].sum()), int(agents.weight[rows].sum()))

    for name, parts in _WEAKEST if len(agents) else ():
        last = int(agents.skill[order[below.searchsorted(-(-agents.size // parts))]])
        rows = agents.skill <= last
        if FEWEST_SHOWN <= people[rows].sum() <= wider - FEWEST_SHOWN:
            own, others = share_left(rows), share_left(~rows)
            wider = people[rows].sum() if own < 1 else 0  # if all are left, a smaller part adds nothing
            who = f"the lowest {name} of scores ({agents.grid.level(last)} or less)"
            sentence = f"In {who}, {percent(own)} have no target in reach, against {percent(others)} of everyone else."
            yield sentence, own, others


def _by_score(outcome: Outcome, disclosure: Disclosure) -> DisplayTable:
    """Those who stay, in the stretches of scores between the targets."""
    agents, targets = outcome.agents, outcome.targets
    stretch = np.where(outcome.choice == STAYS, outcome.next_above, -1)
    weights = totals(stretch + 1, agents.weight, len(targets) + 2)[1:].tolist()
    is_shown = disclosure.parts_to_show(agents, stretch, len(weights))
    takers_are_shown = disclosure.parts_to_show(agents, outcome.choice, len(targets))
    capacities = agents.reach - agents.skill
    common = int(capacities[0]) * agents.grid.unit if not np.ptp(capacities) else 0
    cells: list[list[object]] = []
    for place in np.flatnonzero(weights)[:MOST_ROWS].tolist():
        low, high = targets[place - 1] if place else None, targets[place] if place < len(targets) else None
        if high is not None and takers_are_shown[place]:  # or else this would be the score of those few
            high -= common
        people = agents.grid.people(weights[place])
        figures = [people, percent(people, outcome.size)] if is_shown[place] else [NOT_SHOWN] * 2
        cells.append([_scores(low, high), *figures])
    omitted = wording.not_shown(sum(map(bool, weights)) - len(cells), "higher range", " of scores.")
    return DisplayTable(["scores", "people left behind", "share of everyone"], cells, omitted)


def _scores(low: Exact | None, high: Exact | None) -> str:
    if high is None:
        return "any" if low is None else f"{low} or more: no target lies above them"
    return f"below {plain(high)}" if low is None else f"from {low} to below {plain(high)}"
