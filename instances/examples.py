"""The demo table, and named problems: the paper's examples, and small cases that correct it or trip algorithms."""

import csv
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ..model import limits
from ..model.errors import InputError, unknown
from ..model.exact import Exact, Number, Real, count, exact
from ..model.population import Population
from ..model.problem import Problem

MOST_SIZE = 100_000
_TENTH = Number(1, 10)


def demo_path() -> Path:
    """The file of the made-up table that ships in the package. Its columns are student, score, capacity and school."""
    return Path(__file__).with_name("demo.csv")


def demo() -> Population:
    """The scores in the table at `demo_path()`, grouped by school, with a common capacity of 10."""
    rows = list(csv.DictReader(demo_path().read_text(encoding="utf-8").splitlines()))
    return Population([int(row["score"]) for row in rows], 10, [row["school"] for row in rows])


@dataclass(frozen=True)
class Example:
    """A named problem: its `description`, and the function that will `build` it from its parameters."""

    description: str
    build: Callable[..., Problem]

    @property
    def parameters(self) -> dict[str, Exact]:
        """Each parameter's name and default."""
        return {name: parameter.default for name, parameter in inspect.signature(self.build).parameters.items()}


def _conflict(lead: Exact = 2, capacity: Exact = 3) -> Problem:
    """A beginner at 0, and an intermediate agent who is `lead` ahead."""
    _require_between(lead, "lead", capacity)
    return Problem(Population([0, lead], capacity, ["beginner", "intermediate"]), 2)


def _non_monotone(lead: Exact = 2, capacity: Exact = 5) -> Problem:
    return _conflict(lead, capacity).replace(k=1)


def _one_over_g(g: int = 3) -> Problem:
    g = _size(g, "g", limits.GROUPS)
    people = Population([Fraction(group, g) for group in range(g)], 1, range(1, g + 1))
    return Problem(people, g, objective="simultaneous")


def _max_min_unfair(n: int = 8, k: int = 2) -> Problem:
    n, k = _size(n, "n"), _size(k, "k")
    if n % k:
        raise InputError(f"group B is k bundles of equal size, so k must divide n, and {k} does not divide {n}")
    bundles = [n + bundle - Fraction(k * k, n) for bundle in range(1, k + 1)]
    people = Population([*range(1, n + 1), *bundles], 1, ["A"] * n + ["B"] * k, [1] * n + [n // k] * k)
    return Problem(people, k, objective="max-min")


def _interference(n: int = 4, epsilon: Exact = _TENTH, individual: int = 0) -> Problem:
    """With `individual`, group B's capacity is 1 + 2ε in place of 1."""
    n = _size(n, "n")
    _require_between(epsilon, "epsilon", Number(1, 2))
    if individual not in (0, 1):
        raise InputError(f"individual must be 0 or 1, not {individual}")
    skill = [*range(1, 2 * n, 2), *(level - epsilon for level in range(2, 2 * n + 1, 2))]
    people = Population(skill, [1] * n + [1 + 2 * epsilon * individual] * n, ["A"] * n + ["B"] * n)
    return Problem(people, 2 * n, objective="simultaneous")


def _no_factor(epsilon: Exact = _TENTH) -> Problem:
    _require_between(epsilon, "epsilon", 1)
    return Problem(Population([0, 0], [epsilon, 1], ["A", "B"]), 2, objective="simultaneous")


def _close_targets(m: int = 10) -> Problem:
    m = _size(m, "m")
    return Problem(Population([0, 1, 1 + Fraction(1, m)], 1, weight=[1, 1, m]), 3)


def _plateau() -> Problem:
    return Problem(Population([1, 2, 6, 7], [7, 3, 1, 1]), 3)


def _three_eighths() -> Problem:
    people = Population([2, 11, 15, 26, 52, 78], 24, list("BAABBA"), [3, 5, 4, 5, 1, 5])
    return Problem(people, 2, objective="simultaneous")


def _unequal_capacities() -> Problem:
    return Problem(Population([11, 12, 3], [2, 100_000, 100_000], list("ABB")), 2, objective="max-min")


def _off_candidate() -> Problem:
    return Problem(Population([3, 6], 4), 2, min_gap=5)


def _decimals() -> Problem:
    return Problem(Population([0.7, 0.7, 0.75, 0.8, -0.1, 0.30000000000000004], 0.1), 3)


def _light_left() -> Problem:
    return Problem(Population([0, 1], 2, weight=[2, 3]), 1)


EXAMPLES = {
    "conflict": Example("Figure 1a: the beginner's best target holds the intermediate agent back", _conflict),
    "non-monotone": Example("Figure 1b: any target added below the best one lowers welfare", _non_monotone),
    "one-over-g": Example("Example 1: no targets give each of g groups more than 1/g of its optimum", _one_over_g),
    "max-min-unfair": Example("Example 2: max-min gives group B k/n of its optimum, if k² ≤ n", _max_min_unfair),
    "interference": Example("Example 3: the union of the groups' optima gives B almost nothing", _interference),
    "no-factor": Example("Example 4: with individual capacities, α* is as small as epsilon", _no_factor),
    "close-targets": Example("Example 5: two optimal targets are only 1/m apart", _close_targets),
    "plateau": Example("a second target adds nothing, and a third does", _plateau),
    "three-eighths": Example("two groups and two targets with α* = 3/8, which is below 1/g", _three_eighths),
    "unequal-capacities": Example("the FPTAS as printed finds half of the optimum", _unequal_capacities),
    "off-candidate": Example("with a least gap between targets, T_p holds no optimum", _off_candidate),
    "decimals": Example("the best targets are at the edge of reach, where floats err: 0.7 + 0.1 < 0.8", _decimals),
    "light-left": Example("only 2/5 of a best target's takers are in the lower half of its range", _light_left),
}


def example(name: str, /, **parameters: Real) -> Problem:
    """The one of `EXAMPLES` with this `name`. Its `parameters` are numbers, or text such as "1/3"."""
    if name not in EXAMPLES:
        raise unknown("example", name, EXAMPLES)
    chosen = EXAMPLES[name]
    for key in parameters:
        if not chosen.parameters:
            raise InputError(f"the example {name} has no parameters, so {key} cannot be set")
        if key not in chosen.parameters:
            raise unknown("parameter", key, chosen.parameters)
    return chosen.build(**{key: exact(value, key) for key, value in parameters.items()})


def _size(value: Exact, name: str, most: int = MOST_SIZE) -> int:
    if not 1 <= value <= most:
        raise InputError(f"{name} must be from 1 to {most:,}, not {value}")
    return count(value, name)


def _require_between(value: Exact, name: str, high: Exact) -> None:
    if not 0 < value < high:
        raise InputError(f"{name} must be above 0 and below {high}, not {value}")
