import json
import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import fairtargets as ft
from fairtargets.cli import main
from fairtargets.instances import example
from fairtargets.instances.records import Measure, record, records
from fairtargets.verify.worst_case import search
from fairtargets.verify.worst_case.quick_alpha import quick_alpha
from fairtargets.verify.worst_case.search import proved_value, worst_case

PAGE = Path(__file__).parents[2] / "docs" / "worst-case.md"
EVERY_RECORD = pytest.mark.parametrize("known", records(), ids=lambda known: "{}-{}-{}".format(*known.question))


@EVERY_RECORD
def test_the_dp_and_the_milp_confirm_each_record(known):
    assert proved_value(known.problem, known.measure) == known.value
    assert known.problem.population.common_capacity
    assert known.value > Fraction(1, 16 * known.groups**3)


@EVERY_RECORD
def test_each_record_is_in_the_docs_with_its_search(known):
    flags = " ".join(f"--{name} {value}" for name, value in known.search.items())
    row = f"| `{known.measure}` | {known.groups} | {float(known.value):.4f} | {known.fraction} | `{flags}` |"
    assert row in PAGE.read_text(encoding="utf-8")


def test_the_records_beat_the_earlier_examples():
    assert record(2).value < proved_value(example("three-eighths"), Measure.ALPHA) == Fraction(3, 8)
    assert all(record(g).value < Fraction(1, g) for g in (3, 4))
    assert ft.solve(record(2).problem, method="brute-force").value == record(2).value


@pytest.mark.parametrize("seed", range(40))
def test_quick_alpha_is_alpha(seed):
    draw = random.Random(seed)
    groups, k, capacity = draw.randint(1, 3), draw.randint(1, 4), draw.randint(1, 8)
    rows = [(draw.randrange(20), draw.randrange(groups), draw.randint(1, 9)) for _ in range(draw.randint(1, 8))]
    weights = [draw.randint(1, 9) for _ in range(groups)]
    islands = [(100 * (1 + k * group + j), group, weights[group]) for group in range(groups) for j in range(k)]
    skill, group, weight = zip(*rows, *islands, strict=True)
    alpha = float(ft.solve(ft.Population(skill, capacity, group, weight), k, objective="simultaneous").value)

    instance = (np.array(rows, np.int64), np.array(weights, np.int64) * capacity, capacity, k)
    assert quick_alpha(*instance, math.inf) == pytest.approx(alpha)
    assert 0.9 * alpha <= quick_alpha(*instance, 0.9 * alpha) <= alpha + 1e-12


def test_a_short_search_beats_three_eighths():
    assert worst_case(2, steps=8000).value < Fraction(3, 8)


@pytest.mark.parametrize(
    ("groups", "k", "measure"), [(1, 3, "approx"), (2, 3, "alpha"), (3, 3, "approx"), (4, 4, "alpha")]
)
def test_the_value_is_that_of_the_instance(groups, k, measure):
    found = worst_case(groups, k, measure=measure, steps=10, climbs=2, rows=4)
    alpha = Fraction(ft.solve(found.problem, method="dp-reference").value)
    assert found.question == (measure, groups, k)
    assert found.value == (alpha if measure == "alpha" else ft.solve(found.problem, method="approx").value / alpha)


def test_workers_and_resumption_do_not_change_the_result(tmp_path):
    journal = tmp_path / "journal"
    worst_case(steps=200, climbs=2, journal=journal)
    resumed = worst_case(steps=200, climbs=5, journal=journal, jobs=2)
    assert resumed.to_dict() == worst_case(steps=200, climbs=5).to_dict()
    assert len(journal.read_text().splitlines()) == 1 + 5
    with pytest.raises(ft.InputError, match="its seed is 0"):
        worst_case(steps=200, seed=1, journal=journal)


def test_a_value_that_the_proof_does_not_bear_out_is_not_reported(monkeypatch):
    monkeypatch.setattr(search, "quick_alpha", lambda *instance: quick_alpha(*instance) / 10)
    with pytest.raises(RuntimeError, match="proved value"):
        worst_case(steps=100, climbs=1)


@pytest.mark.parametrize("words", ["--record --groups 3", "--steps 50 --climbs 1"])
def test_the_saved_instance_solves_to_the_printed_value(words, tmp_path, capsys):
    file = str(tmp_path / "hard.json")
    assert main(["worst-case", *words.split(), "-o", file, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert ft.solve(ft.instances.load(file)).value == Fraction(printed["value_exact"])


def test_the_readable_results_show_the_records(capsys):
    assert main(["worst-case", "--list"]) == 0
    listing = capsys.readouterr().out
    assert all(known.fraction in listing for known in records())
    assert main(["worst-case", "--steps", "5"]) == 0
    assert f"({record(2).fraction})\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--groups 3 -k 2", "k must be at least"),
        ("--groups 0", "groups must be 1 or more"),
        ("--climbs 0", "climbs must be 1 or more"),
        ("-k 9", "exponential"),
        ("--measure beta", "unknown measure"),
        ("--record --groups 7", "no alpha record"),
        ("--record --seed 1", "--seed has no effect"),
        ("--list --groups 2", "--groups has no effect"),
        ("-o hard.csv", "writes .json"),
        ("-o same.json --journal same.json", "both write"),
    ],
)
def test_bad_input_is_named(words, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["worst-case", *words.split()]) == 2
    assert message in capsys.readouterr().err
