"""Averages, totals and the like are not agents, and nobody is taken for one of them.

In a layout, | ends a row. A row that starts with ! must be left out, and one that starts with ? must be kept and named.
Every other row is a person, of whom nothing may be said.
"""

import io
import random
import re
import statistics

import pandas as pd
import pytest

from fairtargets.instances import read, read_table
from fairtargets.instances.tables.arrays import texts
from fairtargets.instances.tables.summaries import rules, vocabulary, words
from fairtargets.model.errors import InputError

IDS = "s0,50|s1,55|s2,80|s3,84"
NAMES = "Ann,50|Bob,55|Cy,80|Dee,84"
WITH_IDS = "Ann,4711,50|Bob,3902,55|Cy,5118,80|Dee,4020,84"
CANVAS = "Student,ID,SIS User ID,Section,score,Final Score"
CANVAS_STUDENTS = (
    '"Ash, Ann",71,u1,S1,50,61.5|"Best, Bob",35,u2,S1,55,70|"Cole, Cy",52,u3,S2,80,82|"Dun, Dee",9,u4,S2,84,90'
)
GROUP, WEIGHT = {"group": "g"}, {"weight": "n"}

SUMMARIES = {
    "Canvas": f"{CANVAS}|!,,,,Manual Posting,|!    Points Possible,,,,100.00,(read only)|{CANVAS_STUDENTS}",
    "Canvas, muted": f"{CANVAS}|!,,,,Muted,|!Points Possible,,,,75,|{CANVAS_STUDENTS}",
    "Canvas, test student": f'{CANVAS}|{CANVAS_STUDENTS}|!"Student, Test",99,,S1,0,0',
    "Canvas in Spanish": f"{CANVAS}|!,,,,Publicación manual,|!Puntos posibles,,,,100,(solo lectura)|{CANVAS_STUDENTS}",
    "Canvas in an unknown language": f"{CANVAS}|?Pwyntiau Posib,,,,100,|{CANVAS_STUDENTS}",
    "Google Classroom": "Last,First,Email,score|!Date,,,5-Sep|!Points,,,100|!Class average,,,67.25|"
    "Ash,Ann,a@x.org,50|Best,Bob,b@x.org,55|Cole,Cy,c@x.org,80|Dun,Max,d@x.org,84",
    "Google Classroom in an unknown language": "Last,First,Email,score|!Tarehe,,,5-Sep|?Pointi,,,100|"
    "Ash,Ann,a@x.org,50|Best,Bob,b@x.org,55|Cole,Cy,c@x.org,80",
    "Moodle": f"name,ID number,score|{WITH_IDS}|!Group average,,70.1|!Overall average,,67.25",
    "Blackboard": f"name,Student ID,score|{WITH_IDS}|!Lee_PreviewUser,,99",
    "a block": f"id,score|{IDS}||!Class Average,67.25|!Max,84|!Min,50",
    "a block without a blank row": f"name,score|{NAMES}|!Max,84|!Min,50|!Mean,67.3|!Median,67.5|!SD,17.2|!N,4",
    "a block on top": f"name,score|!Max,84|!Min,50||{NAMES}",
    "high and low": f"name,score|{NAMES}|!Average,67|!High,84|!Low,50",
    "a stale average": f"name,score|{NAMES}|!Average,61",
    "a sum": f"name,score|{NAMES}|!Sum,269",
    "a total on top": ("id,score,n|!Total,67.25,40|s0,50,10|s1,55,10|s2,80,10|s3,84,10", WEIGHT),
    "a table of frequencies": ("score,n|50,10|55,20|80,30|!Total,60", WEIGHT),
    "a label in the column of skills": "score,n|50,10|55,20|80,30|!Total,60|!Mean: 66.7,",
    "a weighted mean": ("id,score,n|s0,50,10|s1,55,20|s2,80,30|s3,84,40|!All students,73.6,100", WEIGHT),
    "likely: weights that are not in use": "id,score,n|s0,50,10|s1,55,20|s2,80,30|s3,84,40|?Kaikki,73.6,100",
    "maximum points": f"name,score|!Max. points,100|{NAMES}",
    "likely: maximum points without a name": f"name,id,score|?,,100|{WITH_IDS}",
    "likely: Max without an id": f"name,id,score|?Max,,100|{WITH_IDS}",
    "a label in the last column": "score,name|50,Ann|55,Bob|80,Cy|84,Dee|!67.25,average",
    "a label in a column of notes": "name,score,note|Ann,50,|Bob,55,late|Cy,80,|Dee,84,|!,67,class mean",
    "a label among numbers": "id,score|1,50|2,55|3,80|4,84|!Total,269",
    "a label in two cells": "first,last,score|Ann,Ash,50|Bob,Best,55|Cy,Cole,80|!Class,Average,61.7",
    "likely: numbered with the rest": "no,name,score|1,Ann,50|2,Bob,55|3,Cy,80|4,Dee,84|?5,Average,67.25",
    "likely: sorted in with the rest": "country,score|Aland,84|Borduria,80|?OECD average,67.25|Carpania,55|Dorado,50",
    "likely: no label": f"id,score|{IDS}|?,67.25",
    "likely: no labels": f"name,score|{NAMES}||?,67.25|?,84|?,50",
    "likely: an unknown label after a blank row": f"name,score|{NAMES}||?Wastani,67.25|?Juu,84|?Chini,50",
    "likely: a single column with a blank row": "score|50|55|80|84||?67.25",
    "decimal commas": "Name;score|Ann;50,5|Bob;55|Cy;80|Dee;84|!Ø;67,38",
    "likely: percent signs": "name,score|Ann,50%|Bob,55%|Cy,80%|Dee,84%|?,67.25%",
    "a repeated header": "name,score|Ann,50|Bob,55|!name,score|Cy,80|Dee,84",
    "subtotals": ("g,score|N,50|N,55|!Subtotal,105|S,80|S,84|!Subtotal,164|!Grand Total,269", GROUP),
    "subtotals that name their group": ("g,score|North,50|North,55|!North total,9|South,80|!South total,80", GROUP),
    "averages beside their group": (
        "g,name,score|N,Ann,50|N,Bob,56|!N,Average,53|S,Cy,80|S,Dee,84|!S,Average,82|!,Average,67.5",
        GROUP,
    ),
    "likely: subtotals without a label": ("g,name,score|N,Ann,50|N,Bob,56|?N,,53|S,Cy,80|S,Dee,84|?S,,82", GROUP),
    "likely: subtotals in an unknown language": ("g,score|N,50|N,55|?Jumla,105|S,80|S,84|?Jumla,164", GROUP),
    "likely: averages in an unknown language": "name,score|Ann,50|Bob,55|?Wastani,52.5|Cy,80|Dee,84|?Wastani,82",
    "a block after each group": (
        "g,id,score|A,s0,50|A,s1,55|!A,Avg,52.5|!A,Max,55|!A,Min,50|B,s2,80|B,s3,84|!B,Avg,82|!B,Max,84|!B,Min,80",
        GROUP,
    ),
    "subtotals over their groups": ("g,score|!Total N,105|N,50|N,55|!Total S,164|S,80|S,84", GROUP),
    "subtotals in one column of names": "name,score|Ann,50|Bob,56|Cy,62|!Mean,56||Dee,80|Eve,84|!Mean,82",
    "likely: subgroups and their total": (
        "school,g,score,n|?A,All Students,54,50|A,Girls,60,20|A,Boys,50,30|"
        "?B,All Students,72,25|B,Girls,70,15|B,Boys,75,10",
        GROUP | WEIGHT,
    ),
    "likely: a total beside a group called Total": (
        "name,g,score|Ann,Total,50|Bob,Total,55|Cy,Part,80|Dee,Part,84|?,Total,269",
        GROUP,
    ),
    "likely: Max, and the maximum": f"name,score|Max,60|{NAMES}||?Max,84",
    "Max, and an average that counts him": f"name,score|{NAMES}|?Max,84|!Average,70.6",
    "one who scores the mean, and the average": "name,score|Ann,50|Bob,70|Cy,40|Dee,80|Eve,60|!Average,60",
    "likely: an unknown label": f"name,score|{NAMES}|?Wastani,67.25",
    "likely: no label, and a mean that a student could have": f"name,score|{NAMES}|?,67",
    "likely: Max ties with the best": f"name,score|{NAMES}|?Max,84",
    "a total of something else": ("g,score|N,50|N,55|S,80|!Total,12", GROUP),
    "likely: subtotals of something else": ("g,score|N,50|N,55|?Subtotal,7|S,80|S,84|?Subtotal,9", GROUP),
    "likely: an average of others": "country,score|Aland,84|Borduria,80|?OECD average,71|Carpania,55|Dorado,50",
    "likely: Max after a blank row": f"name,score|{NAMES}||?Max,90",
    "likely: the last has no name": f"name,score|{NAMES}|?,71",
    "likely: a group called Total": ("g,score|Part,50|?Total,55|Part,80|?Total,84", GROUP),
    "likely: a category of people who recur": "name,part,score|Ann,Oral,50|Ann,Lab,60|?Ann,Overall,55|Bo,Oral,70|"
    "Bo,Lab,80|?Bo,Overall,75",
    "likely: names that hold a term": f"name,score|?Mark Mean,61|{NAMES}|?Mean Sokha,67|?Le Total,60|?Max Mean,84",
    "likely: a student called Mean": f"name,id,score|{WITH_IDS}|?Mean,6001,67",
    "likely: the nation above its states": "state,score|?National,21|Alpha,18|Beta,20|Gamma,22.5",
    "likely: a country above its states": "state,score|?United States,21|Alpha,18|Beta,20|Gamma,22.5",
    "likely: Max starts a class": "name,score|Ann,50|Bob,55||?Max,84|Dee,84|Cy,70",
    "likely: a firm called Total": "firm,score|Shell,50|?Total,84|Eni,55|Repsol,60",
    "likely: below the average": f"name,score|{NAMES}|!Average,67.25|?Passed,3",
    "likely: a single column": "score|50|55|80|84|?67.25",
}
PEOPLE = {
    "Max first": "id,score|Max,50|s1,70|s2,60",
    "Max last and best": f"name,score|{NAMES}|Max,99",
    "Max last with the mean": "name,score|Ann,50|Bob,70|Max,60",
    "Min last and worst": f"name,score|{NAMES}|Min,12",
    "Max and Min": f"name,score|{NAMES}|Max,99|Min,12",
    "Max ties in the middle": "name,score|Ann,84|Bob,50|Max,84|Cy,60",
    "Max ties, and has an id": f"name,id,score|{WITH_IDS}|Max,6001,84",
    "Max ties, and has a last name": "first,last,score|Ann,Ash,50|Bob,Best,84|Max,Cole,84",
    "names with words": "name,score|Max Müller,84|Min Li,50|Summer,60|Meanwell,70|Suma,66|Máxima,70|Means,71|Totaro,66",
    "one who scores the mean": f"id,score|{IDS}|s4,67.25",
    "one who scores the mean, by name": f"name,score|{NAMES}|Eve,67",
    "one who scores the sum": "name,score|Ann,10|Bob,20|Cy,30|Dee,60",
    "full marks first": f"name,score|Eve,100|{NAMES}",
    "one without an id": f"name,id,score|Eve,,100|{WITH_IDS}",
    "one without a name": f"name,score|{NAMES}|,71|Eve,60",
    "a group called Average": ("g,score|Slow,40|Average,55|Average,60|Fast,80|Average,65", GROUP),
    "a group called Average, sorted": ("g,score|Top,50|Top,70|Average,60|Average,60", GROUP),
    "students with the category Overall": "student,part,teacher,score|S1,Overall,,50|S1,Oral,Kim,40|S1,Written,Lee,60|"
    "S2,Overall,,70|S2,Oral,Kim,60|S2,Written,Lee,80",
    "a category that most rows have": "arm,visit,score|A,Total,5|A,Total,6|B,Total,7|B,Total,4|A,Week 1,2|B,Week 1,3",
    "a category of numbered people": "part,no,score|Total,1,50|Oral,2,60|Oral,3,70|Oral,4,80|Total,5,70",
    "a last name that is a term": "first,last,score|Ann,Ash,50|Bob,Best,55|Mark,Cole,80|Dee,Max,84",
    "IDs that look like labels": "id,score|AVG001,50|TOT12,55|N12,80|MAX1,84",
    "a group called N": ("g,score|N,50|N,55|S,80", GROUP),
    "a group of one called Total": ("id,g,score|s0,Part,50|s1,Part,70|s2,Total,60", GROUP),
    "a scale": ("band,score,n|Low,40,10|High,80,10|Average,60,20", WEIGHT),
    "a longer scale": "band,score|Below average,40|Average,60|Above average,80",
    "schools": ("g,score|Summit,50|All Saints,55|High School,80|Gesamtschule Nord,84", GROUP),
    "comments": "name,score,note|Ann,50,below average|Bob,70,total success|Cy,60,average",
    "statistics at the side": "score,,,|50,,Average,67.25|55,,Maximum,84|80,,,|84,,,|71,,,",
    "blank rows everywhere": "name,score||Ann,50||Bob,70||Max,70||Dee,63",
}
TRANSLATIONS = """
    Mittelwert; Durchschnitt; Klassendurchschnitt; Gesamt; Gesamtsumme; Moyenne de la classe; MOYENNE GÉNÉRALE;
    Sous-total; Promedio; Media; Média da turma; Totale complessivo; Gemiddelde; Klasgemiddelde; Średnia; Srednia;
    Razem; Среднее; Средний балл; ИТОГО:; 平均分; 班级平均; 合计; 平均点; クラス平均; 合計; 평균; 반 평균; 합계;
    Ortalama; Keskiarvo; Μέσος όρος; المتوسط; औसत; ค่าเฉลี่ย; Trung bình; Avg.; Average (n = 4); ** TOTAL **
"""
LABELS = [label.strip() for label in TRANSLATIONS.split(";")]


def load(layout, **options):
    content = "".join(row.lstrip("!?") + "\n" for row in layout.split("|"))
    return read_table(io.BytesIO(content.encode())).population("score", capacity=10, **options)


def marked(layout, marks):
    return [number for number, row in enumerate(layout.split("|"), 1) if row and row[0] in marks]


def named(loaded, phrase):
    return [int(row) for text in loaded.warnings if phrase in text for row in re.findall(r"\brow (\d+)", text)]


@pytest.mark.parametrize("case", (SUMMARIES | PEOPLE).values(), ids=SUMMARIES | PEOPLE)
def test_layouts(case):
    layout, options = case if isinstance(case, tuple) else (case, {})
    loaded = load(layout, **options)
    assert named(loaded, "left out") == marked(layout, "!")
    assert named(loaded, "may be summaries") == marked(layout, "?")
    people = [number for number, row in enumerate(layout.split("|"), 1) if number > 1 and row and row[0] != "!"]
    assert loaded.table.row_numbers[loaded.rows].tolist() == people
    assert loaded.population.skipped_rows == len(loaded.table) - len(people)
    if marked(layout, "!?"):
        with pytest.raises(InputError, match=f"strict=True.* row {marked(layout, '!?')[0]}"):
            load(layout, strict=True, **options)
    else:
        assert load(layout, strict=True, **options).warnings == []


@pytest.mark.parametrize("label", LABELS)
def test_labels_in_other_languages(label):
    loaded = load(f"name,score|{NAMES}|{label},67")
    assert loaded.population.skill.tolist() == [50, 55, 80, 84]
    assert f"row 6 {label!r}" in loaded.warnings[0]


def test_sifting_many_cells_loses_no_label():
    entries = [vocabulary.TERMS, vocabulary.WORDS, vocabulary.WHOLES, *vocabulary.NAMES.values(), vocabulary.NOBODY]
    cells = [*LABELS, *(entry.replace("_", " ").title() for line in entries for entry in line.split())]
    assert words.find_labels(texts(cells)) == {place: words.read_label(cell) for place, cell in enumerate(cells)}


def test_a_likely_row_is_named_with_its_evidence_and_the_keywords_that_settle_it():
    layout = f"name,score|{NAMES}|Wastani,67.25"
    (warning,) = load(layout).warnings
    assert "row 6 'Wastani' (by the sum or mean of other rows); give skip_rows=\"6\"" in warning
    assert "keep_summary_rows=True" in warning
    skipped, kept = load(layout, skip_rows="6", strict=True), load(layout, keep_summary_rows=True, strict=True)
    assert (len(skipped.population), skipped.population.skipped_rows, skipped.warnings) == (4, 1, [])
    assert (len(kept.population), kept.warnings) == (5, [])


def test_both_keywords_together_decide_every_row():
    content = io.StringIO(f"name,score|{NAMES}|Mean,67.25|Max,84".replace("|", "\n"))
    people = read(content, "score", capacity=1, keep_summary_rows=True, skip_rows=[2, 6])
    assert (people.skill.tolist(), people.skipped_rows) == ([55, 80, 84, 84], 2)


@pytest.mark.parametrize("rows", ["2,4,5", "2 4-5", ["2", "4:9"], [5, 2, 4], pd.Series([2, 4, 5])])
def test_rows_to_skip_in_any_form(rows):
    assert load(f"name,score|{NAMES}", skip_rows=rows).population.skill.tolist() == [55]


@pytest.mark.parametrize(
    ("rows", "message"),
    [(1, "rows 2 to 5"), ("2,6", "skip_rows=6 names no row"), ("4-3", "no row"), (10**30, "no row"), ("two", "'two'")],
)
def test_rows_to_skip_must_exist(rows, message):
    with pytest.raises(InputError, match=message):
        load(f"name,score|{NAMES}", skip_rows=rows)


def test_a_label_that_was_asked_for_is_no_summary():
    loaded = load("school,g,score|A,All,54|A,Girls,60|A,Boys,48|B,Girls,70", where="g=All", strict=True)
    assert loaded.population.skill.tolist() == [54]


def test_the_margins_of_a_frame():
    frame = pd.DataFrame({"school": list("aabbcc"), "score": [50, 55, 80, 84, 60, 71]})
    pivot = frame.pivot_table("score", "school", margins=True)
    for source in (pivot, io.BytesIO(pivot.to_parquet())):
        loaded = read_table(source).population("score", capacity=1, group="school")
        assert (loaded.population.labels, loaded.rows.tolist(), len(loaded.table)) == (("a", "b", "c"), [0, 1, 2], 4)


def classes(count, size):
    rng = random.Random(0)
    return [[(f"c{c}", f"s{c}x{s}", rng.randrange(101)) for s in range(size)] for c in range(count)]


def layout_of(rows):
    return "g,name,score|" + "|".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("label", ["Average", "", "Wastani"])
def test_the_end_of_a_long_table(monkeypatch, label):
    monkeypatch.setattr(rules, "_SHORT_TABLE", 1000)
    (rows,) = classes(1, 3000)
    mean = round(statistics.mean(score for *_, score in rows), 3)
    loaded = load(layout_of([*rows, ("", label, mean)]))
    assert named(loaded, "left out" if label == "Average" else "may be summaries") == [3002]


@pytest.mark.parametrize("label", ["Subtotal", "{} total", ""])
def test_subtotals_throughout_a_long_table(monkeypatch, label):
    monkeypatch.setattr(rules, "_SHORT_TABLE", 1000)
    rows = []
    for members in classes(100, 30):
        group = members[0][0]
        rows += [*members, (group, label.format(group), sum(score for *_, score in members))]
    loaded = load(layout_of(rows), group="g")
    assert (len(loaded.population), loaded.population.skipped_rows) == ((3000, 100) if label else (3100, 0))
    assert "and 80 more" in loaded.warnings[0]


def test_nobody_in_a_random_class_is_left_out():
    rng = random.Random(1)
    names = ["Max", "Min", "Suma", "Ann", "Bob", "Cy", "Dee", "Eve", "Finn", "Gus", "Summer", "Soma"]
    for _ in range(60):
        top = rng.choice([4, 10, 100])
        rows = [f"{name},{rng.randint(1, top)},{rng.randint(1, top)}" for name in rng.sample(names, rng.randint(2, 12))]
        assert len(load("name,score,other|" + "|".join(rows)).population) == len(rows), rows
