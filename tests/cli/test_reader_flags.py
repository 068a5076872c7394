"""The flags that messages on a table advise do what they say."""

from pathlib import Path

SOLVE = "solve a.csv --skill score --capacity 10 -k 3 --json"
STUDENTS = "id,score\ns0,50\ns1,55\ns2,80\ns3,84\n"


def test_a_summary_is_left_out_and_keeps_its_place_in_the_output(run):
    Path("a.csv").write_text(STUDENTS + "Class Average,67.25\n")
    ran = run(f"{SOLVE} -o moves.csv")
    assert (ran.json["value"], ran.json["skipped_rows"]) == (31, 1)
    assert "row 6 'Class Average'" in ran.err
    assert Path("moves.csv").read_text().splitlines()[-1] == "Class Average,67.25,,"
    assert run(f"{SOLVE} --keep-summary-rows").json["value"] == 41
    assert "give --skip-rows 6 " in run(f"{SOLVE} --strict").refusal
    assert run(f"{SOLVE} --strict --skip-rows 6 --skip-rows 2,3").json["value"] == 16


def test_the_command_for_unreadable_spellings_works(run):
    Path("a.csv").write_text(STUDENTS + "s4,*\ns5,<10\ns6,N/A\ns7,-x\ns8,didn't sit\ns9,--\n")
    answer = run(f"{SOLVE} {run(SOLVE).refusal.rpartition('give ')[2]}").json
    assert (answer["value"], answer["skipped_rows"]) == (31, 6)


def test_rows_to_skip_are_not_those_of_the_test_file(run):
    Path("a.csv").write_text(STUDENTS + "s4,60\n")
    Path("b.csv").write_text(STUDENTS + "s4,61\n")
    assert (
        run("learn a.csv --test b.csv --skill score --capacity 10 -k 1 --skip-rows 6 --json").json["skipped_rows"] == 1
    )


def test_rows_that_are_not_chosen_keep_their_place_in_the_output(run):
    Path("a.csv").write_text(STUDENTS)
    assert run(f"{SOLVE} --where id=s0 --where id=s2 -o moves.csv").json["skipped_rows"] == 0
    assert Path("moves.csv").read_text().splitlines()[1:] == ["s0,50,60,10", "s1,55,,", "s2,80,90,10", "s3,84,,"]
    assert "choose from s0, s1, s2, s3" in run(f"{SOLVE} --where id=s9").refusal
