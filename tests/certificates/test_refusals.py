"""The checker on its own: what it says, and how it refuses a file."""

import copy
import json
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest

import fairtargets as ft
from fairtargets.verify import checker

# Written by hand from docs/certificate-format.md. Tick t is the level t - 1, and row 0 is welfare - 5 >= 0.
BY_HAND = {
    "format": "fairtargets certificate",
    "format_version": 1,
    "instance": {
        **{"format_version": 1, "skill": [0, 2], "capacity": 3, "k": 1, "objective": "welfare", "average": False},
        **{"constraints": [], "levels": None, "resolution": None},
    },
    "scenarios": None,
    "hedge": "none",
    "model": None,
    "claim": {"status": "optimal", "targets": [3], "variables": [], "value": 4, "bound": 4, "grid": 1},
    "proof": {
        "optima": {},
        "multipliers": [{"grain": 1, "sums": [[[0, 1]]]}],
        "steps": [["cut", 1, [4]], ["bound", 0], ["close"]],
    },
}


@pytest.fixture
def judge(tmp_path):
    def judge(contents=None, **changes):
        data = copy.deepcopy(BY_HAND)
        for section, change in changes.items():
            data[section] = data[section] | change if isinstance(data[section], dict) else change
        (tmp_path / "proof.json").write_bytes(json.dumps(data).encode() if contents is None else contents)
        return checker.judge(str(tmp_path / "proof.json"))

    return judge


def test_the_claim_is_given_in_words(judge):
    code, verdict, words = judge(instance={"constraints": [{"kind": "min-gap", "limit": 2}]})
    assert (code, verdict) == (0, "Accepted")
    for part in ("its value is 4. Its targets: 3.", "higher than 4", "2, of total weight 2", "at least 2 apart"):
        assert part in words
    assert words.endswith("all real levels")


@pytest.mark.parametrize(
    ("change", "levels"),
    [
        ({"resolution": 3}, "the multiples of 3"),
        ({"levels": [0, 3]}, "those of the 2 listed levels that the rules allow"),
        ({"constraints": [{"kind": "max-disparity", "limit": 9}]}, "the multiples of 1"),
        ({"constraints": [{"kind": "allow", "ranges": [[0, 3.5]]}]}, "the multiples of 1"),
    ],
)
def test_real_levels_are_claimed_only_where_the_grid_stands_for_them(judge, change, levels):
    assert judge(instance=change)[2].endswith(f"Levels:    {levels}")


@pytest.mark.parametrize(
    ("changes", "code", "reason"),
    [
        ({"proof": {"steps": [["bound", 0], ["close"]]}}, 1, "leaves plans that might be better"),
        ({"proof": {"steps": [["split", 1, 4], ["bound", 0], ["close"]]}}, 1, "ends early"),
        ({"proof": {"steps": [*BY_HAND["proof"]["steps"], ["close"]]}}, 1, "goes on after its end"),
        ({"proof": {"multipliers": [{"grain": 1, "sums": [[[0, -1]]]}]}}, 1, "multipliers above 0"),
        ({"proof": {"steps": [["split", 2, 0]]}}, 1, "no target number 2"),
        ({"proof": {"steps": [["branch", "x", 0, 0]]}}, 1, "no integer variable"),
        ({"proof": {"steps": [["trust me"]]}}, 2, "is unknown"),
        ({"instance": {"k": 2}}, 1, "might be better"),
        ({"instance": {"skill": [0, 2.5]}}, 1, "2.5 is not a multiple of the grid"),
        ({"instance": {"min_gap": 4}}, 2, "unknown key"),
        ({"instance": {"weight": [1, -1]}}, 2, "below 0"),
        ({"instance": {"constraints": [{"kind": "allow", "ranges": ["35"]}]}}, 2, "a range must be"),
        ({"instance": {"weight": [1]}}, 2, "wrong form"),
        ({"instance": {"capacity": float("nan")}}, 2, "'NaN' is not a number"),
        ({"instance": {"capacity": "1e999999999"}}, 2, "is not a number"),
        ({"claim": {"value": 5, "bound": 5}}, 1, "the plan is worth 4"),
        ({"claim": {"bound": 5}}, 1, "must equal its bound"),
        ({"claim": {"targets": [3, 5]}}, 1, "too many targets"),
        ({"format_version": 2}, 2, "format_version 1 only"),
    ],
)
def test_a_refusal_names_its_cause(judge, changes, code, reason):
    found, _, message = judge(**changes)
    assert found == code
    assert reason in message


def test_a_damaged_file_is_malformed(judge, tmp_path):
    whole = json.dumps(BY_HAND).encode()
    repeated = whole.replace(b'"k": 1', b'"k": 2, "k": 1')
    for contents in [*(whole[:end] for end in range(0, len(whole), 37)), b"\xff\x00\xfe", b"[" * 10**5, b"7", repeated]:
        assert judge(contents)[:2] == (2, "Malformed")
    assert checker.judge(str(tmp_path))[:2] == (2, "Unreadable")


def test_what_would_take_too_much_memory_is_refused(judge, monkeypatch):
    wide = {"skill": [0, 10**6], "k": 2, "levels": "grid"}
    unknown = {"status": "unknown", "targets": [], "value": None}
    cuts = [["cut", layer, list(range(10**4))] for layer in (1, 2)]
    oversized = [
        {"instance": wide, "claim": unknown, "proof": {"steps": [*cuts, ["bound", 0]]}},
        {"instance": {"skill": [0, 10**19]}},
        {"instance": {"skill": [0] * 10**6}},
        {"instance": {"skill": list(range(2000)), "k": 10**9}, "claim": unknown},
    ]
    assert [judge(**changes)[:2] for changes in oversized] == [(2, "Too large")] * len(oversized)
    assert judge(b"[" + b"[]," * checker.MOST_LISTS + b"0]")[:2] == (2, "Too large")
    monkeypatch.setattr(checker, "MOST_FILE_BYTES", 100)
    assert judge()[:2] == (2, "Too large")


def test_a_tie_with_continuous_variables_is_closed_exactly_and_no_lower(judge, tmp_path):
    model = ft.Model(ft.Population([0, 2, 3], 3, weight=[1, 7, 3]), 1)
    part = model.variable("part", 0, 100, integer=False)
    model.add(7 * part <= model.welfare() + model.improvers() / 3)
    model.maximize(part / 11)
    best = model.solve(certificate=tmp_path / "tie.json")
    assert (best.value, best.certified.status) == (Fraction(13, 33), "optimal")
    data = json.loads((tmp_path / "tie.json").read_text(), parse_float=str)
    data["claim"] |= {"status": "unknown", "targets": [], "value": None, "bound": str(best.value - Fraction(1, 10**40))}
    assert judge(json.dumps(data).encode())[0] == 1


def test_a_copy_runs_without_the_package(judge, tmp_path):
    judge()
    shutil.copyfile(checker.__file__, tmp_path / "checker.py")
    alone = "import runpy, sys; sys.modules['fairtargets'] = None; runpy.run_path('checker.py', run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", alone, "proof.json"], capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stdout[:9]) == (0, "Accepted:")
