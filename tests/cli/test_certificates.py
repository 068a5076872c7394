"""`solve --certificate` and `verify --certificate`."""

from pathlib import Path


def test_a_certificate_is_written_reported_and_checked(run):
    solved = run("solve DEMO -k 3 --certificate proof.json --report plan.html")
    assert "which holds the agents' data" in " ".join(solved.out.split())
    assert "certified by a separate check" in Path("plan.html").read_text("utf-8")
    assert run("verify --certificate proof.json").out.startswith("Accepted: The plan obeys the rules")
    assert run("verify --certificate proof.json --json").json["accepted"]

    text = Path("proof.json").read_text()
    Path("proof.json").write_text(text.replace('"k": 3', '"k": 4'))
    assert run("verify --certificate proof.json").code == 1
    Path("proof.json").write_text(text[:-40])
    assert "cut short" in run("verify --certificate proof.json").refusal


def test_what_does_not_go_with_a_certificate_is_refused(run):
    assert "is an input" in run("solve DEMO -k 3 --certificate scores.csv").refusal
    assert "--all-optima does not go with --certificate" in run("solve DEMO -k 3 --all-optima --certificate p").refusal
    assert "does not go with --cases" in run("verify --certificate proof.json --cases 5").refusal
    assert "does not go with --no-corpus" in run("verify --certificate proof.json --no-corpus").refusal
