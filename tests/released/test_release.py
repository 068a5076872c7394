"""What worked with earlier releases still works: their names, their flags, and the files that they stored.

`files/` holds what they wrote, and `files/surface*.json` list their names, parameters and flags. Never edit them.
"""

import dataclasses
import inspect
import json
import pickle
import pkgutil
import re
import shutil
from pathlib import Path

import pytest

import fairtargets as ft
from fairtargets.cli import main

FILES = Path(__file__).parent / "files"
SURFACE = sorted({entry for file in FILES.glob("surface*.json") for entry in json.loads(file.read_text())})
RESULT_KEYS = {
    *("average", "bound", "candidate_count", "candidates", "conflict", "constraints", "format_version", "formulation"),
    *("gap", "groups", "improvers", "k", "levels", "method", "notes", "objective", "proof", "resolution", "seconds"),
    *("skipped_rows", "solver", "stats", "status", "take_up", "targets", "value", "welfare"),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), capsys.readouterr().out)


def still_exists(entry):
    """An entry is `name`, `name(place: parameter)` or `name(keyword=)`."""
    name, place, parameter = re.fullmatch(r"([\w.]+)(?:\((?:(\d+): )?(\w+)=?\))?", entry).groups()
    home, _, member = name.rpartition(".")
    owner = pkgutil.resolve_name(home)
    if parameter is None:
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        return hasattr(owner, member) or member in [field.name for field in fields]
    parameters = list(inspect.signature(getattr(owner, member)).parameters)
    return parameter in parameters and place in (None, str(parameters.index(parameter)))


def test_every_name_and_parameter():
    entries = [entry for entry in SURFACE if entry.startswith("fairtargets.")]
    assert len(entries) > 500
    assert [entry for entry in entries if not still_exists(entry)] == []
    assert not still_exists("fairtargets.solve(0: k)")


def test_every_method_and_flag(run):
    wanted = {}
    for command, word in (entry.split() for entry in SURFACE if not entry.startswith("fairtargets.")):
        wanted.setdefault(command, set()).add(word)
    assert wanted.pop("method") <= set(ft.METHODS)
    for command, flags in wanted.items():
        assert flags <= set(re.findall(r"(?m)(?:^  |, )(--?[a-z][a-z-]*)", run(f"{command} --help")[1])), command


def test_an_instance(run):
    answer = json.loads(run("solve instance.json --json")[1])
    assert (answer["status"], answer["value"]) == ("optimal", 1.8)
    assert set(answer) >= RESULT_KEYS


def test_a_failure(run):
    code, said = run("verify --replay failure.json --candidate mine.py:place")
    assert (code, "not optimal" in said) == (1, True)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("verify --candidate mine.py:place --cases 20 --seed 1 --journal verify.jsonl", 1),
        ("bench -n 12 --method dp,dp-reference --journal bench.jsonl", 0),
        ("worst-case --groups 2 -k 2 --steps 50 --climbs 1 --journal worst-case.jsonl", 0),
    ],
)
def test_a_journal_resumes_with_nothing_added(run, line, code):
    journal = line.split()[-1]
    assert run(line)[0] == code
    assert Path(journal).read_bytes() == (FILES / journal).read_bytes()


def test_a_contradiction(run):
    assert run("verify --replay contradiction.json")[0] == 0


def unpickled(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


def test_pickled_inputs_of_the_first_release():
    people, problem = unpickled("population-7e45191"), unpickled("problem-7e45191")
    assert (ft.solve(people, 2).value, ft.solve(problem).value) == (446, 551)
    assert len(ft.solve(problem).outcome.moves()) == len(people.take(slice(None))) == len(problem.population)
    assert ft.solve(problem.replace(k=2)).value == 446
    assert ft.instances.to_dict(problem)["format_version"] == 1


def test_a_pickled_model_with_its_handles():
    """It maximises the least welfare per head less x / 10, where x is at most 2 and `takes` + x is at least 3."""
    model, takes, infeasible = unpickled("model-0ba023a")
    best = model.solve()
    assert (best.value, best.variables, best.value_of(model.takes(1, 5))) == (1.3, {"x": 2}, 1)
    model.add(takes == 0)
    assert (model.solve().status, str(infeasible.conflict.constraints[0])) == ("infeasible", "five")


def test_pickled_results():
    stored = unpickled("results-0ba023a")
    assert (ft.solve(stored.pop("population"), 3).value, ft.solve(stored.pop("problem")).value) == (551, 110)
    assert all(json.loads(result.to_json()) for result in stored.values())
    assert (stored["solution"].value, len(stored["hedged"].scenarios), len(stored["frontier"].points)) == (110, 2, 67)
    assert "<table" in stored["solution"]._repr_html_()
