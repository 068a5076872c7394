import itertools
import random
from fractions import Fraction

import pytest

from fairtargets.formulations.rational import Inequality, best_values
from fairtargets.model.expressions import Variable


def holds(row, values):
    return sum(factor * values[variable] for variable, factor in row.coefficients.items()) <= row.limit


@pytest.mark.parametrize("seed", range(150))
def test_the_best_values_are_those_of_the_best_vertex(seed):
    draw = random.Random(seed)
    x, y, n = variables = (
        Variable("x", -2, Fraction(7, 2), False),
        Variable("y", 0, 5, False),
        Variable("n", -1, 3, True),
    )
    costs = {variable: draw.randint(-4, 4) for variable in variables}
    rows = [
        Inequality({v: draw.choice([-3, -1, 1, 2, 7]) for v in draw.sample(variables, draw.randint(1, 3))}, limit)
        for limit in draw.choices(range(-6, 12), k=draw.randint(1, 4))
    ]
    sides = [Inequality({v: sign}, sign * end) for v in (x, y) for sign, end in ((-1, v.lower), (1, v.upper))] + rows
    worths = []
    for whole, pair in itertools.product(range(-1, 4), itertools.combinations(sides, 2)):
        (a, b, e), (c, d, f) = (
            (terms.get(x, 0), terms.get(y, 0), Fraction(limit - terms.get(n, 0) * whole)) for terms, limit in pair
        )
        if a * d != b * c:
            vertex = {x: (e * d - b * f) / (a * d - b * c), y: (a * f - e * c) / (a * d - b * c), n: whole}
            if all(holds(side, vertex) for side in sides):
                worths.append(sum(costs[variable] * vertex[variable] for variable in variables))

    values, is_best = best_values(variables, costs, rows, {})
    assert is_best
    assert (values and sum(costs[variable] * values[variable] for variable in variables)) == max(worths, default=None)
    assert values is None or all(holds(side, values) for side in sides)


def test_many_integer_variables_are_fixed_by_the_guess_and_nothing_more_is_claimed():
    variables = [Variable(str(index), 0, 1, True) for index in range(60)]
    row = Inequality(dict.fromkeys(variables, 2), 61)
    guess = {variable: index % 2 + 1e-7 for index, variable in enumerate(variables)}
    values, is_best = best_values(variables, dict.fromkeys(variables, 1), [row], guess)
    assert (sum(values.values()), is_best) == (30, False)
