import csv
import io
import os
from fractions import Fraction

import pytest

from fairtargets.instances import (
    csv_text,
    generate,
    read,
    read_table,
    to_dict,
    write_atomically,
    write_csv,
    write_moves,
    write_population,
)
from fairtargets.model.errors import InputError
from fairtargets.model.outcome import evaluate
from fairtargets.model.population import Population


def parsed(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-1+2", "@SUM(A1)", " =1", "\tx", "-1\n=2", '=a,"b"'])
def test_formulas_become_text(cell):
    assert parsed(csv_text([cell], [[cell]])) == [["'" + cell]] * 2


def test_other_cells_are_kept():
    row = [-3, "-1,5", Fraction(-1, 8), None, 'a,"b"\n', "é;=1"]
    assert csv_text("abcdef", [row]) == 'a,b,c,d,e,f\n-3,"-1,5",-0.125,,"a,""b""\n","é;=1"\n'


def test_no_path_means_standard_output(capsys):
    write_csv(None, ["a"], [[1]])
    assert capsys.readouterr().out == "a\n1\n"


def test_moves_keep_the_original_cells(tmp_path):
    source, result = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("id;score;Target\n007;0,7;=x\n008;NA;b\n009;5;c\n")
    loaded = read_table(source).population("score", capacity=0.1)
    outcome = evaluate(loaded.population, [0.8])
    write_moves(result, loaded, outcome)
    assert parsed(result.read_text()) == [
        ["id", "score", "Target", "target_2", "improvement"],
        ["007", "0,7", "'=x", "0.8", "0.1"],
        ["008", "NA", "b", "", ""],
        ["009", "5", "c", "", "0"],
    ]
    with pytest.raises(InputError, match="is an input"):
        write_moves(source, loaded, outcome)
    with pytest.raises(InputError, match="outcome is for 2 agents"):
        write_moves(result, generate(), outcome)


@pytest.mark.parametrize("decimals", [0, 2, None])
@pytest.mark.parametrize("targets", [[], [400, 500, 10**30], [450.125]])
def test_moves_agree_with_the_outcome(decimals, targets, capsys):
    people = generate(decimals=decimals)
    outcome = evaluate(people, targets)
    write_moves(None, people, outcome)
    rows = parsed(capsys.readouterr().out)[1:]
    assert [Fraction(row[-1]) for row in rows] == outcome.improvements()
    assert [row[-2] for row in rows] == [str(targets[i]) if i >= 0 else "" for i in outcome.choice]


@pytest.mark.parametrize(
    "skill", [[], [-0.05, 0, 100, 2.5], [1e20, -1e-9, 0, 0.123456789012345], [1e20, -1.5e16, 0.0, 2.5], [10**30, 1]]
)
def test_populations_are_written_exactly(skill, tmp_path):
    people = Population(skill, 0.5, ["a,b"] * len(skill), 3)
    write_population(tmp_path / "p.csv", people)
    again = read(
        tmp_path / "p.csv",
        "skill",
        capacity_column="capacity",
        group="group",
        weight="weight" if skill else None,
    )
    assert again.skill.tolist() == people.skill.tolist()
    assert (again.group.tolist(), again.weight.tolist()) == (people.group.tolist(), people.weight.tolist())


def test_a_long_population_round_trips(tmp_path):
    people = generate(n=300_000, groups=3, capacity=(1, 9))
    write_population(tmp_path / "p.csv", people)
    assert to_dict(read(tmp_path / "p.csv", "skill", capacity_column="capacity", group="group")) == to_dict(people)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_safe_under_another_name(link, tmp_path):
    (tmp_path / "input").write_text("kept")
    link(tmp_path / "input", tmp_path / "alias")
    with pytest.raises(InputError, match="is an input"):
        write_atomically(tmp_path / "alias", "lost", inputs=[None, tmp_path / "input"])
    assert (tmp_path / "input").read_text() == "kept"


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "out", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_impossible_places(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        write_atomically(tmp_path / "absent" / "out", "")
    with pytest.raises(InputError, match="cannot write"):
        write_atomically(tmp_path, "")


def test_permissions_and_links_are_the_usual_ones(tmp_path):
    usual, new, link = tmp_path / "usual", tmp_path / "new", tmp_path / "link"
    usual.touch()
    write_atomically(new, "a")
    assert new.stat().st_mode == usual.stat().st_mode
    new.chmod(0o600)
    link.symlink_to(new)
    write_atomically(link, b"b")
    assert (link.is_symlink(), new.read_text(), new.stat().st_mode & 0o777) == (True, "b", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(tmp_path / "pipe", "through")
        assert reader.read() == "through"
