import csv
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import fairtargets as ft
from fairtargets import instances

PROGRAM = [sys.executable, "-m", "fairtargets"]


def test_the_readable_result_has_targets_takers_and_groups(run):
    ran = run("solve DEMO -k 3 --objective max-min")
    lines = [" ".join(line.split()) for line in ran.out.splitlines()]
    assert (ran.code, ran.err) == (0, "")
    assert {"Status optimal", "Targets 49, 61, 75", "Riverside 18 17 110 6.111"} <= set(lines)
    assert "49 15 39 to 48 91 Riverside: 15" in lines


def test_json_is_alone_on_standard_output(run):
    Path("t.csv").write_text("p,g\n0.7,A\nNA,A\n0.7,B\n")
    ran = run("solve t.csv --skill p --capacity 0.1 --group g -k 1 --json -o out.csv")
    assert '"targets": [0.8]' in ran.out
    assert (ran.json["value"], ran.json["skipped_rows"]) == (Fraction("0.2"), 1)
    assert ran.json["groups"]["A"] == {"size": 1, "welfare": Fraction("0.1"), "improvers": 1}
    assert {"status", "bound", "gap", "method", "candidates", "seconds", "format_version"} <= ran.json.keys()
    assert "skipped 1 of 3 rows" in ran.err


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--objective max-min --average", {"objective": "max-min", "average": True}),
        ("--min-improvers 70 --require 60 --require 75", {"min_improvers": 70, "require": [60, 75]}),
        ("--allow 40:50 --allow 70:72", {"allow": [(40, 50), (70, 72)]}),
        ("--step 7 --min-gap 20", {"step": 7, "min_gap": 20}),
        ("--group-floor Riverside=100", {"group_floor": {"Riverside": 100}}),
        ("--group-improvers 16", {"group_improvers": 16}),
        ("--group-improvers Riverside=16", {"group_improvers": {"Riverside": 16}}),
        ("--max-per-target 25 --min-per-target 24", {"max_per_target": 25, "min_per_target": 24}),
        ("--max-disparity 30 --levels 49,58,70,75", {"max_disparity": 30, "levels": [49, 58, 70, 75]}),
        ("--budget 4 --cost 60:80=3 --default-cost 0.5", {"budget": 4, "cost": {(60, 80): 3}, "default_cost": 0.5}),
        ("--resolution 4 --levels grid", {"resolution": 4, "levels": "grid"}),
    ],
)
def test_each_flag_is_the_keyword_of_its_name(run, flags, keywords):
    expected, result = ft.solve(instances.demo(), 3, **keywords), run(f"solve DEMO -k 3 --json {flags}").json
    assert (result["status"], result["targets"]) == ("optimal", expected.targets)
    assert result["constraints"] == [rule.to_dict() for rule in expected.problem.constraints]
    assert result["targets"] != [64, 75, 85], "the flags must bind"


def test_the_search_flags_reach_the_solver(run):
    run("generate --example plateau -o p.json")
    result = run("solve p.json --formulation assignment --solver scip --json").json
    assert [result[key] for key in ("value", "method", "formulation", "solver")] == [9, "milp", "assignment", "scip"]
    assert "--epsilon has no effect" in run("solve p.json --epsilon 0.1").err
    assert "leximin" in run("solve p.json --ties leximin").refusal


def test_negative_values_are_not_taken_for_flags(run):
    Path("t.csv").write_text("p\n-9\n-4.5\n")
    result = run("solve t.csv --skill p --capacity 3 -k 2 --allow -8:-2 --require -7 --levels -7,-2,-1.5 --json").json
    assert (result["targets"], result["value"]) == ([-7, -2], Fraction("4.5"))


def test_reader_flags(run):
    Path("t.txt").write_bytes("title\npé:w\n1,5:2\n-99:1\nabs:1\n".encode("cp850"))
    flags = "--separator : --encoding cp850 --decimal , --header-row 2 --na -99 --na abs --weight w"
    line = f"solve t.txt --skill pé --capacity 1 -k 1 --json {flags}"
    assert [run(line).json[key] for key in ("targets", "value", "skipped_rows")] == [[Fraction("2.5")], 2, 2]
    assert "row 4" in run(f"{line} --strict").refusal

    book = openpyxl.Workbook()
    for sheet, skill in ((book.active, 1), (book.create_sheet("later"), 5)):
        sheet.append(["p", "c"])
        sheet.append([skill, 2])
    book.save("t.xlsx")
    assert run("solve t.xlsx --sheet later --skill p --capacity-column c -k 1 --json").json["targets"] == [7]


def test_flags_override_an_instance_and_keep_the_rest(run):
    instances.save(ft.Problem(ft.Population([3, 6], 4), 2, min_gap=5, allow=[(0, 9)]), "p.json")
    assert run("solve p.json --json").json["value"] == 5
    assert run("solve p.json --allow 0:20 --json").json["targets"] == [5, 10]
    assert run("solve p.json -k 1 --capacity 1 --json").json["value"] == 1
    assert "--skill is for tables" in run("solve p.json --skill p").refusal


@pytest.mark.parametrize(
    ("text", "flags"), [("p\n1\n", "--skill p --capacity 2"), ('{"skill": [1], "capacity": 2}', "")]
)
def test_standard_input(text, flags):
    command = [*PROGRAM, "solve", "-", "-k", "1", "-o", "-", *flags.split()]
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    (row,) = csv.DictReader(done.stdout.splitlines())
    assert (row["target"], row["improvement"]) == ("3", "2")


def test_infeasibility_is_explained_and_writes_no_rows(run):
    ran = run("solve DEMO -k 3 --min-improvers 110 --step 1 -o out.csv")
    assert ran.code == 3
    assert "At most 97 can improve with 3 targets" in ran.out
    assert "multiples" not in ran.out
    assert "out.csv was not written" in ran.err
    assert not Path("out.csv").exists()


def test_a_limit_gives_feasible_or_unknown(run):
    ran = run("solve DEMO -k 3 --method milp --time-limit 0")
    assert (ran.code, ran.out.split()[1]) == (0, "feasible")
    assert "no targets can beat" in ran.out
    ran = run("solve DEMO -k 3 --method milp --time-limit 0 --min-improvers 110 --json")
    assert (ran.code, ran.json["status"]) == (4, "unknown")


def test_all_optima_says_whether_the_list_is_complete(run):
    result = run("solve DEMO -k 3 --all-optima --json").json
    assert (result["optima"], result["optima_complete"]) == ([[64, 75, 85], [64, 75, 86]], True)
    assert "may be incomplete" in run("solve DEMO -k 3 --all-optima 1").out


def test_every_file_is_written(run):
    assert run("solve DEMO -k 3 -o out.csv --plot p.png --report r.html --export m.lp").code == 0
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert list(rows[0]) == ["student", "score", "capacity", "school", "target", "improvement"]
    assert sum(int(row["improvement"]) for row in rows) == 551
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert "64, 75, 85" in Path("r.html").read_text(encoding="utf-8")
    assert "maximize" in Path("m.lp").read_text().lower()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o ./scores.csv", "is an input"),
        ("-o link.csv", "is an input"),
        ("--levels levels.txt -o levels.txt", "is an input"),
        ("-o nowhere/out.csv", "does not exist"),
        ("--plot p.gif", ".png or .svg or .pdf"),
        ("--report r.pdf", ".html"),
        ("--export m.txt", ".lp or .mps"),
        ("--json -o -", "both write to standard output"),
    ],
)
def test_outputs_are_checked_before_anything_is_read(run, flags, cause):
    os.link("scores.csv", "link.csv")
    Path("levels.txt").write_text("50\n")
    assert cause in run(f"solve scores.csv --skill no-such-column {flags}").refusal
    assert Path("scores.csv").read_bytes() == instances.demo_path().read_bytes()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("missing.csv --skill p --capacity 1 -k 1", "cannot read missing.csv"),
        ("scores.csv --capacity 1 -k 1", "student, score, capacity, school"),
        ("scores.csv --skill score -k 1", "--capacity"),
        ("DEMO", "give -k"),
        ("DEMO -k -1", "k must be 0 or more"),
        ("DEMO -k 1 --group-floor Hilside=3", "Hillside"),
        ("DEMO -k 1 --levels 5,x", "'x'"),
        ("DEMO -k 1 --time-limit nan", "time limit"),
        ("DEMO -k 1 --all-optima 0", "--all-optima"),
        ("DEMO -k 1 --method networkx --objective max-min", "use --method dp"),
        ("- --levels - -k 1", "standard input"),
    ],
)
def test_bad_input_names_its_cause(run, line, cause):
    assert cause in run(f"solve {line}").refusal


def test_numbers_beyond_floats_are_printed_and_not_drawn(run):
    Path("t.csv").write_text(f"p,g\n{10**400},A\n{10**400},B\n")
    line = "solve t.csv --skill p --capacity 1e400 --group g -k 1"
    assert f"Targets     {2 * 10**400}\n" in run(line).out
    assert "too large to draw" in run(f"{line} --plot p.png").refusal


def test_labels_cannot_style_or_steer_the_terminal(run):
    Path("t.csv").write_text("p,g\n1,[bold]x[/] :smile:\n2,a\x1b[2Jb\n")
    ran = run("solve t.csv --skill p --capacity 3 --group g -k 1")
    assert "[bold]x[/] :smile:" in ran.out
    assert r"a\x1b[2Jb" in ran.out
    assert "\x1b" not in ran.out + run("solve t.csv --skill p --capacity 3 --group g -k 1 --group-floor z=1").refusal


def test_progress_shows_on_a_terminal_and_stays_out_of_the_result(run, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    ran = run("solve DEMO -k 3 --json")
    assert "Solving" in ran.err
    assert ran.json["value"] == 551


def test_a_closed_pipe_ends_the_run_quietly():
    command = [*PROGRAM, "generate", "-n", "100000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
