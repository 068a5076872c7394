"""What a page is about, and what it assumes."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...model.population import Population
from ...model.problem import Problem
from ...model.text import shown
from ..disclosure import FEWEST_SHOWN, Disclosure
from ..markup import aside, bullets, tag
from ..wording import counted, joined


def source(population: Population) -> Element:
    """The file, the columns and the rows."""
    origin, used = population.origin, counted(len(population), "row")
    if origin is None:
        sentences = [f"This page covers {used} of data."]
    else:
        table = (origin.file or "a table") + (f", sheet {origin.sheet}" if origin.sheet else "")
        where = joined([f"{column} is {joined(values, 'or')}" for column, values in origin.where.items()])
        part = f"{len(population):,} of " if len(population) < origin.rows else ""
        chosen = f" Rows were chosen where {where}, which holds for {origin.chosen_rows:,}." if where else ""
        sentences = [f"This page covers {part}the {counted(origin.rows, 'row')} in {table}.{chosen}"]
    if skipped := population.skipped_rows:
        rows_were = f"{counted(skipped, 'row')} {'was' if skipped == 1 else 'were'}"
        sentences.append(f"{rows_were} left out: for a missing value, as a summary, or on request.")
    if origin:
        columns = [f"Scores are in the column “{origin.skill}”"]
        columns += [f"capacities in “{origin.capacity}”"] if origin.capacity else []
        columns += [f"weights in “{origin.weight}”"] if origin.weight else []
        sentences.append(f"{joined(columns)}.")
        if origin.group:
            how = ", each on its own" if population.group.is_separate else " together"
            names = joined([f"“{name}”" for name in origin.group])
            sentences.append(f"Groups are by {names}{how if len(origin.group) > 1 else ''}.")
    capacity = population.common_capacity
    most = "an amount of their own" if capacity is None else shown(capacity)
    sentences.append(f"Each person is taken to be able to improve by up to {most}: their capacity.")
    return aside(" ".join(sentences))


def assumptions(problem: Problem, disclosure: Disclosure) -> Iterator[Element]:
    people = problem.population
    lines = [
        "People move to the closest target above their score if it is within their capacity, and otherwise stay where "
        "they are. The figures are predictions, not measurements.",
        f"A plan may have up to {counted(problem.k, 'target')}.",
    ]
    if len(people.group.columns) > 1:
        lines.append("A person is in one group for each column, and counts once in the totals.")
    for pool in people.pools:
        small = f"groups of fewer than {pool.min_group_size:,} people" + (f" by “{pool.column}”" if pool.column else "")
        if pool.label is None:
            lines.append(f"The {small} are too few even together, so the plan counts them only in the totals.")
        else:
            lines.append(f"The plan treats the {small} as one group, “{pool.label}”.")
    if disclosure.hidden:
        lines.append(
            f"To protect privacy, no group of fewer than {FEWEST_SHOWN} people is shown, nor any figure from which "
            "its results could be worked out. That can hide a larger group too. Hidden groups count in every total."
        )
    yield tag("h2", "What this assumes")
    yield bullets(lines)
