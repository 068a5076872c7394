"""Whole runs, from Python and from the command line."""

import json
import shlex
from functools import partial
from pathlib import Path

import planted_faults
import pytest

import fairtargets as ft
from fairtargets.cli import main
from fairtargets.dp import alone, fast
from fairtargets.formulations.solvers import NAMES
from fairtargets.solving.methods import FORMULATIONS
from fairtargets.verify import check, replay
from fairtargets.verify.checks.batches import BatchTester

GREEDY = f"{planted_faults.__file__}:greedy"


OTHERS = {name for name in ft.METHODS if not name.startswith("milp")}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def timeless(report):
    return report.to_dict() | {"seconds": None}


def test_every_method_formulation_and_solver_agrees():
    report = check(cases=12, seed=3, corpus=False, only=["common-capacity", "k-at-least-groups"])
    milps = {f"milp {formulation} {solver}" for formulation in FORMULATIONS for solver in NAMES}
    milps -= {f"milp assignment-basic {solver}" for solver in NAMES[1:]}
    milps |= {"milp highs", "milp-boxes highs", *(f"milp-large {solver}" for solver in NAMES)}
    assert {tally.subject for tally in report.subjects} == OTHERS | milps
    assert report.ok, report
    assert all(tally.passed for tally in report.subjects if tally.subject in milps)


def test_the_other_methods_agree_on_every_kind_of_case():
    report = check(method=sorted(OTHERS), cases=80, max_agents=40)
    assert report.ok, report
    assert all(tally.passed for tally in report.subjects)
    topics = {
        *ft.Objective,
        "frontier",
        "curve",
        "ties",
        "constrained",
        "infeasible",
        "related",
        "oracle: dp-reference",
    }
    assert topics <= report.coverage.keys()


def test_a_milp_gets_no_help_from_the_dp(monkeypatch):
    monkeypatch.setattr(fast, "solve", None)
    monkeypatch.setattr(alone, "optima_alone", None)
    report = check(formulation="path", solver="highs", objective="simultaneous", cases=8, family="ties", corpus=False)
    assert report.subjects[0].passed == 8


def test_a_time_limit_is_never_agreement():
    report = check(method="brute-force", time_limit=1e-9, cases=20, corpus=False, family="uniform")
    assert (report.inconclusive, report.subjects[0].passed, report.failures, report.ok) == (20, 0, [], False)


@pytest.mark.parametrize(
    ("fault", "relation"),
    [
        (lambda skill, *rest: planted_faults.welfare_dp(sorted(skill), *rest), "permute"),
        (lambda *case: [target for target in planted_faults.welfare_dp(*case) if target < 31], "shift|scale"),
    ],
)
def test_relations_find_faults_without_an_oracle(fault, relation):
    [failure] = check(fault, oracle=False, cases=200, family="ties", corpus=False).failures
    assert any(f"relation {name}" in failure.origin for name in relation.split("|"))
    assert failure.got < failure.expected


def test_relations_are_sound_for_an_approximation_and_at_any_size():
    assert check(planted_faults.greedy, guarantee="1/k", oracle=False, cases=200).ok
    report = check(method="dp", objective="welfare", oracle=False, max_agents=1000, family="many-agents", cases=20)
    assert report.ok
    assert report.coverage["oracle: none"] == report.cases


def test_an_overstated_guarantee_is_refuted():
    [failure] = check(planted_faults.greedy, guarantee=0.9, cases=100).failures
    assert failure.kind == "below-guarantee"
    assert not replay(failure.path, planted_faults.greedy).ok
    assert replay(failure.path, planted_faults.greedy, guarantee=0.5).ok


def test_the_exhaustive_mode():
    assert check(planted_faults.welfare_dp, exhaustive=2, max_value=3).subjects[0].passed == 153 * 3
    assert not check(planted_faults.greedy, exhaustive=2, max_value=3).ok


def test_workers_and_resumption_change_nothing(monkeypatch):
    run = partial(check, f"{planted_faults.__file__}:divide_and_conquer", cases=700, seed=5, max_agents=12)
    alone = timeless(run())
    assert alone["failures"]
    assert timeless(run(jobs=2, journal="journal")) == alone

    header, *results = Path("journal").read_text().splitlines(keepends=True)
    Path("journal").write_text("".join([header, *results[:-1], results[-1][:20]]))
    examined, examine = [], BatchTester.examine
    monkeypatch.setattr(BatchTester, "examine", lambda self, trials: examined.append(trials) or examine(self, trials))
    assert timeless(run(journal="journal")) == alone
    assert len(examined) == 3 + 1  # a sample of the finished batches, and the torn one
    with pytest.raises(ft.InputError, match="its seed is 5"):
        run(journal="journal", seed=6)


def test_a_dask_cluster_gives_the_same_result():
    distributed = pytest.importorskip("distributed")
    run = partial(check, GREEDY, cases=100)
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        assert timeless(run(scheduler=cluster.scheduler_address)) == timeless(run())


def test_from_a_noisy_faulty_function_to_its_replay(capfd):
    source = "from planted_faults import *\nprint('loading')\ndef f(*case):\n    print('noise')\n    return {}(*case)\n"
    Path("my work.py").write_text(source.format("greedy"))
    assert main(["verify", "--candidate", "my work.py:f", "--cases", "50", "--json"]) == 1
    [failure] = json.loads(capfd.readouterr().out)["failures"]
    instance = failure["instance"]
    assert list(instance) == ["skill", "capacity", "group", "k"]
    people = ft.Population(instance["skill"], instance["capacity"])
    assert failure["expected"] == ft.solve(people, instance["k"]).value
    assert failure["got"] == ft.evaluate(people, planted_faults.greedy(**instance)).welfare < failure["expected"]
    assert json.loads(Path(failure["file"]).read_text())["format_version"] == 1

    again = shlex.split(failure["replay"])[1:]
    assert main(again) == 1
    out, err = capfd.readouterr()
    assert f"targets {failure['expected_targets']} give {failure['expected']}" in out
    assert "to 1 (+1)" in out
    assert "noise" in err
    Path("my work.py").write_text(source.format("welfare_dp"))
    assert main(again) == 0


def test_the_agreement_table(capsys):
    assert main(["verify", "--method", "dp", "--cases", "5", "--no-corpus", "--family", "chain"]) == 0
    out = capsys.readouterr().out
    assert ["dp", "exact", "5", "5", "0", "0"] in [line.split() for line in out.splitlines()]
    assert not Path("fairtargets-failures").exists()


def test_a_failure_that_cannot_be_saved_is_still_reported():
    Path("taken").write_text("mine")
    [failure] = check(GREEDY, cases=0, save_to="taken").failures
    assert "could not be saved" in str(failure)
    assert Path("taken").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--cases -1", "cases must be 0 or more"),
        ("--cases 0 --no-corpus", "nothing to verify"),
        ("--method networkx --objective max-min", "nothing to verify"),
        ("--method simplex", "unknown method"),
        ("--method dp --solver highs", "belong to --method milp"),
        ("--objective best", "unknown objective"),
        ("--only round", "unknown restriction"),
        ("--only one-group --only two-groups --no-corpus", "restrictions"),
        ("--family odd", "unknown family"),
        ("--constraint pretty", "unknown constraint"),
        ("--guarantee 2", "from 0 to 1"),
        ("--guarantee open(g)", "formula"),
        ("--time-limit 0", "above 0"),
        ("--max-agents 0", "1 or more"),
        ("--jobs 0", "1 or more"),
        ("--exhaustive 40", "the limit is"),
        ("--exhaustive 2 --cases 5", "do not go together"),
        ("--stream", "needs --command"),
        ("--command cat --method dp", "do not go together"),
        ("--replay none.json --method dp", "cannot read"),
        ("--replay none.json --seed 2", "--seed does not go with --replay"),
    ],
)
def test_bad_options(words, message, capsys):
    assert main(["verify", *words.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_saved_failure_never_chooses_what_is_run_and_a_damaged_one_is_refused():
    [failure] = check(GREEDY, cases=0).failures
    with pytest.raises(ft.InputError, match="it was found with: --candidate"):
        replay(failure.path)
    good = json.loads(failure.path.read_text())
    for change, message in [
        ({"format_version": 2}, "format_version is 2"),
        ({"instance": {}}, "no 'skill'"),
        ({"instance": good["instance"] | {"capacity": [-1, 1]}}, "capacity"),
        ({"instance": good["instance"] | {"skill": [0.5, 1]}}, "whole numbers"),
        ({"instance": good["instance"] | {"group": [1, 1]}}, "groups"),
    ]:
        failure.path.write_text(json.dumps(good | change))
        with pytest.raises(ft.InputError, match=message):
            replay(failure.path, method="dp")
