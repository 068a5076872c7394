import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import fairtargets as ft
from fairtargets import instances


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def page(tmp_path):
    def page(solution, **keywords):
        ft.report(solution, tmp_path / "r.html", **{"time_limit": None} | keywords)
        return Page((tmp_path / "r.html").read_text(encoding="utf-8"))

    return page


def test_the_page_is_self_contained_and_gives_the_price_of_fairness(page):
    found = page(ft.solve(instances.demo(), 3, objective="max-min"))
    assert [link.partition(",")[0] for link in found.links] == ["data:image/svg+xml;base64"] * 2
    assert "Set 3 targets at 49, 61, 75." in found.text
    assert "this plan gives up 101 of 551 in total improvement, or 18.3%" in found.text
    assert "the worst-off group gains 110 in place of 0" in found.text
    assert "do better for the aim than this plan (49, 61, 75)" in found.text


def test_a_welfare_plan_is_told_what_fairness_and_its_rules_would_cost(page):
    people = ft.Population([0, 0, 0, 10], 4, list("AAAB"))
    text = page(ft.solve(people, 2, allow=[(0, 3), (14, 14)], levels=[1, 3, 4, 14], budget=1)).text
    assert "Without the rules, the total could be 16 in place of 9." in text
    assert "the plan for the worst-off group gives up nothing" in text


def test_nothing_unproved_is_called_proved(page):
    solution = ft.solve(instances.demo(), 3, objective="max-min", method="milp", time_limit=0)
    text = page(solution, time_limit=0).text
    assert "not proved to be the best" in text
    assert "the search was cut short for “Most in total” and “Fairest shares”" in text
    assert "This plan is not proved best, so the true price may differ" in page(solution).text
    assert "Proved best" not in text


def test_infeasibility_is_explained(page):
    assert "at most 97 can improve with 3 targets" in page(ft.solve(instances.demo(), 3, min_improvers=110)).text


def test_a_custom_objective_is_not_taken_for_welfare(page):
    model = ft.Model(instances.example("plateau"))
    model.maximize(model.improvers())
    assert "the custom objective is 4" in page(model.solve()).text


def test_users_text_stays_text(page):
    name = '<script>alert("x")</script>&amp;'
    people = ft.Population([1, 2], 3, [name, "B"], 10)
    found = page(ft.solve(people, 1, group_floor={name: 1}), title=name, skill_name=name)
    assert "script" not in found.tags
    assert f"group {name} gains at least 1" in found.text


def test_nobody(page):
    assert "Set no targets" in page(ft.solve(ft.Population([], 1), 2)).text


def test_the_page_says_whether_its_proof_was_confirmed(page):
    people = instances.example("plateau")
    assert "not confirmed by a second method, as none was asked for" in page(ft.solve(people)).text
    assert "The result is confirmed: dp and milp path highs" in page(ft.solve(people, cross_check=True)).text


def test_the_page_sets_the_plan_beside_the_hedged_one_and_warns(page):
    people = ft.Population([0, 0, 0, 5, 50], 10)
    text = page(ft.solve(people, 1)).text
    assert "If capacities are only 1% lower" in text
    assert "This plan (10): 16.1% of the best possible" in text
    assert "The hedged plan (8): 62.8% of the best possible" in text
    text = page(ft.solve(people, 1, scenarios=[0.5, 1], hedge="mean", min_improvers=3)).text
    assert "on average over a range of capacities" in text
    assert "but breaks a rule" in text


def test_current_targets_are_set_against_the_best(run):
    assert run("evaluate DEMO --targets 50,70,90 --report r.html").code == 0
    found, yours = Page(Path("r.html").read_text("utf-8")), ft.evaluate(instances.demo(), [50, 70, 90])
    assert "The current targets are 50, 70, 90. The best plan with up to 3 targets is 64, 75, 85." in found.text
    assert f"{yours.welfare} → 551" in found.text
    assert f"-{yours.groups['Riverside'].welfare}" in found.text
    assert len(found.links) == 3


def test_current_targets_where_nothing_is_feasible(page):
    text = page(ft.evaluate(instances.demo(), [50], min_improvers=110)).text
    assert "The current targets break these rules" in text
    assert "No targets obey all the rules." in text


def test_the_page_says_what_it_is_about_and_names_no_flag(run):
    assert (
        run("solve DEMO -k 1 --where school=Riverside --title Spring --report r.html --report-time-limit 0").code == 0
    )
    text = Page(Path("r.html").read_text("utf-8")).text.partition("Spring")[2].partition("Spring")[2]
    assert "of the 120 rows in scores.csv. Rows were chosen where school is Riverside" in text
    assert "Scores are in the column “score”. Groups are by “school”." in text
    assert "the search was cut short for the hedged plan" in text
    assert not re.search(r"--[a-z]|T_p|dynamic|MILP", text.partition("Technical notes")[0])
    assert "--title has no effect" in run("solve DEMO -k 1 --title Spring").err


def test_the_page_says_who_is_left_behind(page):
    people = ft.Population([0, 20, 40], 5, ["low", "high", "high"], [30, 60, 10])
    text = page(ft.solve(people, 1), time_limit=0).text
    assert "The weakest are left behind by this plan. In the lowest quarter of scores (0 or less), 100.0%" in text
    assert "40 of 100 people (40.0%) have no target in reach." in text
    assert "below 203030.0%25 or more: no target lies above them1010.0%" in text
    assert "highest in low (100.0%)." in text


def test_overlapping_groups_count_once_in_the_totals(page):
    people = ft.Population([0, 9], 5, {"sex": ["f", "m"], "area": ["n", "n"]}, [30, 10], separately=True)
    assert "30of 40 people improve150total improvement" in page(ft.solve(people, 1), time_limit=0).text


def test_one_rule_for_all_groups_is_one_line(run, page):
    people = ft.Population(range(30), 50, range(30), range(100, 400, 10))
    assert page(ft.solve(people, 4, group_improvers="5%"), time_limit=0).text.count("5% of every group improve") == 1
    instances.save(people, "people.json")
    out = run("evaluate people.json --targets=-5 -k 4 --group-improvers 5%").out
    assert re.findall("Broken rule.*", out) == ["Broken rule at least 5% of every group improve"]


def test_a_plan_that_is_proved_best_is_so_in_its_own_scenario_too(page, monkeypatch):
    solution = ft.solve(instances.demo(), 3, objective="max-min")
    cut_short = ft.solve(solution.problem, scenarios=[0.9, 1], hedge="share", method="milp", time_limit=0)
    monkeypatch.setattr("fairtargets.presentation.capacity_study.USUAL_FACTORS", [ft.Number("0.9"), 1])
    monkeypatch.setattr("fairtargets.presentation.capacity_study.attempt", lambda *_, **__: cut_short)
    text = page(solution, time_limit=0).text
    assert ("(× 0.9)unknown" in text, "(× 1)110110 (100.0%)" in text) == (True, True)
