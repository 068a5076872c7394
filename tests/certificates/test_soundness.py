"""Whatever the checker accepts is true. Everything else about certificates rests on this."""

import copy
import json
import random
from fractions import Fraction
from functools import cache

import pytest
from stored_claims import Enumeration, is_true, random_problem, stored_plan

from fairtargets.certificates.writing import Disproved, write
from fairtargets.model.limits import Deadline
from fairtargets.verify import checker

QUICK, MORE = range(30), [pytest.param(range(start, start + 100), marks=pytest.mark.slow) for start in (100, 200)]
LOCAL = [seed for seed in range(340, 500) if "a local rule" in str(random_problem(random.Random(seed)))]


@cache
def solved(seed):
    """A problem, its grid and enumeration, and its ranking. Without a model, a plan with an idle target comes last."""
    problem, grid = random_problem(random.Random(seed))
    truth = Enumeration(problem, grid)
    return problem, grid, truth, sorted(truth.ranking(), key=lambda pair: (-pair[0], len(pair[1][0])))


def certificate(seed, status, value=None, plan=((), {}), bound=None):
    problem, grid, truth, ranking = solved(seed)
    value, bound = (None if figure is None else str(truth.sign * figure) for figure in (value, bound))
    claim = {"status": status, **stored_plan(plan), "value": value, "bound": bound, "grid": grid}
    has_optima = ranking and truth.hedge == "share"
    optima = {f"scenario {s}": stored_plan(truth.optimum(s)) for s in truth.scenarios} if has_optima else {}
    return json.loads(write(problem, claim, optima, Deadline()).text, parse_float=str)


def true_certificate(seed):
    ranking = solved(seed)[-1]
    return certificate(seed, "optimal", *ranking[0], ranking[0][0]) if ranking else certificate(seed, "infeasible")


@pytest.mark.parametrize("seeds", [QUICK, LOCAL[:8], pytest.param(LOCAL[8:], marks=pytest.mark.slow), *MORE])
def test_the_truth_is_proved_and_a_claim_just_short_of_it_is_not(seeds):
    for seed in seeds:
        ranking, written = solved(seed)[-1], true_certificate(seed)
        assert written["claim"]["status"] == ("optimal" if ranking else "infeasible"), seed
        if ranking:
            with pytest.raises(Disproved):
                certificate(seed, "unknown", bound=ranking[0][0] - Fraction(1, 10**30))
            with pytest.raises(Disproved):
                certificate(seed, "infeasible")


def places(data):
    """(container, key) for every part of a JSON value."""
    for key, part in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(part, dict | list):
            yield from places(part)


def change(rng, data):
    """Alter one part: nudge a number, or drop the part, or put another part or a stray value in its place."""
    section = rng.choice(["instance", "instance", "claim", "proof", "model"])
    everything = list(places(data))
    holder, key = rng.choice(list(places(data[section] or {})) if data[section] and rng.random() < 0.9 else everything)
    how = rng.random()
    if how < 0.15:
        del holder[key]
    elif how < 0.3:
        source, other = rng.choice(everything)
        holder[key] = copy.deepcopy(source[other])
    elif isinstance(holder[key], bool):
        holder[key] = not holder[key]
    elif how < 0.9 and isinstance(holder[key], int):
        holder[key] += rng.choice([-2, -1, 1, 2])
    elif how < 0.9 and isinstance(holder[key], str) and checker.NUMBER.fullmatch(holder[key]):
        holder[key] = str(rng.choice([Fraction(holder[key]) + rng.choice([-1, 1]), -Fraction(holder[key])]))
    else:
        words = ["a", "b", "welfare", "max-min", "simultaneous", "mean", "share", "none", "optimal", "infeasible"]
        holder[key] = rng.choice([None, [], {}, 0, True, *words])


@pytest.mark.parametrize("seeds", [QUICK[:20], *MORE])
def test_a_changed_certificate_is_accepted_only_if_its_claim_is_true(seeds):
    verdicts = {0: 0, 1: 0, 2: 0}
    for seed in seeds:
        rng, original = random.Random(seed), true_certificate(seed)
        for _ in range(25):
            data = copy.deepcopy(original)
            change(rng, data)
            try:
                checker.check_text(json.dumps(data).encode())
            except checker.RejectedError as error:
                verdicts[error.exit_code] += 1
            else:
                verdicts[0] += 1
                assert data | {"proof": 0} == original | {"proof": 0} or is_true(data), (seed, data)
    assert min(verdicts.values()) > len(seeds)


@pytest.mark.parametrize("seeds", [QUICK, *MORE])
def test_no_step_loses_a_better_plan(seeds):
    """Steps are drawn at random, with coarse pieces, coarse grains, and multipliers from tiny to far past 64 bits."""
    narrowed = 0
    for seed in seeds:
        ranking, rng = solved(seed)[-1], random.Random(seed)
        if not ranking:
            continue
        written, (value, plan) = true_certificate(seed), ranking[0]
        instance = checker.Instance(written)

        def optimum(query, instance=instance, optima=written["proof"]["optima"]):
            return checker.score(instance, query, checker.read_plan(instance, optima[query.name]))

        query = checker.QueryBuilder(instance, optimum).main_query()
        challenge = checker.Challenge(instance, query, value - Fraction(1, 1000))
        steps, k = checker.ProofSteps(challenge), challenge.query.k
        ticks, values = checker.read_plan(instance, stored_plan(plan))
        path, region = [0, *ticks, *[instance.absent] * (k + 1 - len(ticks))], steps.root()
        for _ in range(15):
            if k:
                region = steps.cut(region, rng.randint(1, k), rng.choices(range(instance.absent + 1), k=2))
            size, rows = Fraction(10) ** rng.choice([-1, 0, 1, 6, 15, 17, 30]), range(len(challenge.rows))
            multipliers = [{rng.choice(rows): rng.randint(1, 9) * size for _ in range(rng.randint(1, 3))} for _ in "ab"]
            sums = [[(row, str(factor)) for row, factor in each.items()] for each in multipliers]
            stored = {"sums": sums, "grain": min(rng.choice([1, 1, 2, 3]), instance.absent)}
            before, (region, _) = region, steps.narrow(region, steps.weighted_rows(stored))
            narrowed += region.bytes() < before.bytes()
            assert all(((low <= t) & (t <= high)).any() for t, (low, high) in zip(path, region.layers, strict=True)), (
                seed
            )
            assert all(region.ranges[key][0] <= x <= region.ranges[key][1] for key, x in values.items()), seed
    assert narrowed > len(seeds)
