"""Capacities that are known only roughly. A scenario is a factor on every capacity, and a hedge plans for several."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from . import limits
from .agents import Agents
from .choice import Choice
from .columns import Column, Decimals, column
from .containers import listed
from .errors import InputError
from .exact import Exact, Real, fraction_or_percentage, is_decimal
from .options import option
from .population import Population


class Hedge(Choice):
    """What to maximise over the scenarios."""

    NONE = "none"  # the objective at the capacities as given; the scenarios are only reported
    MEAN = "mean"  # the objective when each group's welfare is its mean over the scenarios
    SHARE = "share"  # the least share of a scenario's own optimum: one minus the largest relative regret


def read_scenarios(scenarios: Iterable[Real] | None, hedge: Hedge) -> tuple[Exact, ...]:
    """The factors of the keyword `scenarios`, each a number or a percentage such as "80%"."""
    if scenarios is None:
        if hedge is not Hedge.NONE:
            raise InputError(f"{option('hedge', hedge)} needs {option('scenarios')}, factors such as 0.8, 1 and 1.2")
        return ()
    factors = tuple(fraction_or_percentage(item, "each scenario") for item in listed(scenarios, "each scenario"))
    if not factors:
        raise InputError(f"{option('scenarios')} lists no factor")
    if min(factors) < 0:
        raise InputError(f"a scenario is a factor on every capacity, so it must be 0 or more, not {min(factors)}")
    limits.require_within(len(factors), limits.SCENARIOS, "scenarios", "give fewer")
    return factors


def on_one_grid(
    population: Population, factors: Sequence[Exact], lengths: Sequence[Exact], levels: Sequence[Exact]
) -> dict[Exact, Agents]:
    """The agents for each of the `factors`, and for the factor 1. The grid has room for all of them at once.

    `lengths` and `levels` are as for `Population.on_grid`.
    """
    rows, copies = len(population), [*factors] if 1 in factors else [*factors, 1]
    together = stacked(population, copies).on_grid(lengths, levels)
    sizes = together.class_sizes // len(copies)
    return {
        factor: replace(together.take(slice(n * rows, (n + 1) * rows)), class_sizes=sizes, source=population._source)
        for n, factor in enumerate(copies)
    }


def stacked(population: Population, factors: Sequence[Exact]) -> Population:
    """One copy of the population for each of the `factors`, in order, with its capacities multiplied by that."""
    rows = len(population)
    limits.require_within(rows * len(factors), limits.ROWS, "rows over all scenarios", "give fewer scenarios")
    copies = np.tile(np.arange(rows), len(factors))
    if population.common_capacity is None:
        capacity = _products(factors, population.capacity)
    else:
        own = _products(factors, _compact([population.common_capacity]))
        capacity = own.pick(np.repeat(np.arange(len(factors)), rows))
    weights = population.weight
    weight = weights.ends[0] if rows and weights.ends[0] == weights.ends[1] else weights.pick(copies)
    skill, group = population.skill.pick(copies), population.group.pick(copies)
    return Population(skill, capacity, group, weight, skipped_rows=population.skipped_rows)


def _products(factors: Sequence[Exact], values: Column) -> Column:
    """The values times the first factor, then times the second, and so on."""
    scales = _compact(factors)
    if isinstance(scales, Decimals) and isinstance(values, Decimals):
        largest = int(scales.digits.max()) * int(values.digits.max(initial=0))
        if largest < 2**63:
            places = values.places if isinstance(values.places, int) else np.tile(values.places, len(factors))
            return Decimals(np.outer(scales.digits, values.digits).ravel(), places + scales.places)
    numbers = values.tolist()
    return _compact([factor * number for factor in factors for number in numbers])


def _compact(numbers: Sequence[Exact]) -> Column:
    """A column of these numbers, none negative, that needs no Python object for each if they fit 64 bits."""
    denominator = math.lcm(*{number.denominator for number in numbers})
    if is_decimal(Fraction(1, denominator)):
        places = next(places for places in range(denominator.bit_length()) if 10**places % denominator == 0)
        if max(numbers, default=0) * 10**places < 2**63:
            return Decimals(np.array([int(number * 10**places) for number in numbers], np.int64), places)
    return column(np.array(numbers, object), "capacity")
