"""Native models, and LP and MPS files as four solvers read them."""

import re
import shutil
import subprocess
import sys
import textwrap
from functools import partial
from importlib import import_module
from importlib.util import find_spec

import by_hand
import pytest
from ortools.linear_solver.python import model_builder
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

import fairtargets as ft
from fairtargets import instances

pulp = import_module("pulp")  # after OR-Tools, which cannot load once PuLP has imported highspy

PEOPLE = ft.Population([0, 1, 1, 4, 6, 9], [3, 2, 4, 3, 3, 2], ["é 1", "é+1", "é 1", "<b>", "é+1", "<b>"], [1, 2] * 3)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # PuLP 3 announces PuLP 4
every_library = pytest.mark.parametrize("library", ["pulp", "ortools", "cp_sat"])


def best_by_hand(score, allowed=lambda outcome: True, k=2):
    outcomes = (ft.evaluate(PEOPLE, targets) for targets in by_hand.target_sets(PEOPLE, k))
    return max(score(outcome) for outcome in outcomes if allowed(outcome))


def solve_natively(native, library):
    """What `decode` takes, and a function that reads the value of an expression."""
    if library == "pulp":
        solver = pulp.getSolver(pulp.listSolvers(onlyAvailable=True)[0], msg=False)
        return native.model.solve(solver), pulp.value
    if library == "ortools":
        result = mathopt.solve(native.model, mathopt.SolverType.HIGHS)
        return result, lambda total: mathopt.evaluate_expression(total, result.variable_values())
    (solver := cp_model.CpSolver()).solve(native.model)
    return solver, solver.float_value


def add_row(native, library, row):
    getattr(native.model, {"pulp": "addConstraint", "ortools": "add_linear_constraint", "cp_sat": "add"}[library])(row)


@every_library
def test_a_native_model_can_be_changed_solved_and_decoded(library):
    model = ft.Model(PEOPLE, 2)
    native = getattr(model, f"to_{library}")()
    add_row(native, library, native[model.welfare("<b>")] >= 7)
    outcome = native.decode(solve_natively(native, library)[0])
    assert outcome.welfare == best_by_hand(lambda o: o.welfare, lambda o: o.groups["<b>"].welfare >= 7)


@every_library
def test_a_native_model_has_the_helpers(library):
    model = model_with_helpers()
    lowest = model.minimum(model.welfare("<b>") / 2, model.improvers())  # for the native model alone
    native = getattr(model, f"to_{library}")()
    add_row(native, library, native[2 * lowest] <= 3)
    result, value_of = solve_natively(native, library)
    model.add(2 * lowest <= 3)
    assert value_of(native[model.objective]) == pytest.approx(model.solve().value)
    outcome = native.decode(result)
    assert value_of(native[lowest]) == pytest.approx(min(outcome.groups["<b>"].welfare / 2, outcome.improvers))
    with pytest.raises(ft.InputError, match="x == helper"):
        getattr(model, f"to_{library}")()[lowest]


@every_library
def test_a_native_model_has_the_minimum_over_groups(library):
    model = ft.Model(PEOPLE, 3, objective="max-min", average=True)
    native = getattr(model, f"to_{library}")()
    assert solve_natively(native, library)[1](native[model.objective]) == pytest.approx(float(model.solve().value))


@every_library
@pytest.mark.parametrize("is_native_row", [False, True])
def test_an_infeasible_native_model_is_not_decoded(library, is_native_row):
    model = ft.Model(PEOPLE, 2)
    if not is_native_row:
        model.add(model.improvers() >= 9)
    native = getattr(model, f"to_{library}")()
    if is_native_row:
        solve_natively(native, library)  # which leaves values in PuLP's variables
        add_row(native, library, native[model.improvers()] >= 9)
    with pytest.raises(ft.InputError, match="no solution"):
        native.decode(solve_natively(native, library)[0])


def test_values_that_break_a_rule_of_the_model_are_not_decoded():
    model = ft.Model(PEOPLE, 2)
    model.add(model.improvers() >= 1)
    native = model.to_pulp()
    for value, message in ((0, "break the model's constraints"), (0.4, "only in part")):
        for variable in native.model.variables():
            variable.varValue = value
        with pytest.raises(ft.InputError, match=message):
            native.decode()


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=True).stdout


def cbc(path):
    program = shutil.which("cbc") or getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    if not program:
        pytest.skip("needs CBC, which PuLP 4 does not bundle")
    said = run(program, path, "solve", "solution", path.with_suffix(".txt"))
    assert not re.search(r"###|Bad image|No match", said), said
    return re.match(r"Optimal - objective value (\S+)", path.with_suffix(".txt").read_text())[1]


def glpk(path):
    if not shutil.which("glpsol"):
        pytest.skip("needs GLPK")
    run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--output", path.with_suffix(".txt"))
    return re.search(r"OPTIMAL\nObjective: +objective = (\S+)", path.with_suffix(".txt").read_text())[1]


def in_a_process(library, job):
    """A reader from a library that may not load beside OR-Tools."""

    def read(paths):
        if not find_spec(library):
            pytest.skip(f"needs {library}")
        script = f"import sys, {library}\nfor path in sys.argv[1:]:{textwrap.indent(job, '    ')}"
        return re.findall(r"^value (\S+)", run(sys.executable, "-c", script, *paths), re.MULTILINE)

    return read


HIGHS = """
model = highspy.Highs()
model.setOptionValue("output_flag", False)
model.setOptionValue("mip_rel_gap", 0)
assert model.readModel(path) == highspy.HighsStatus.kOk
model.run()
assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
print("value", model.getObjectiveValue(), flush=True)"""
SCIP = """
model = pyscipopt.Model()
model.hideOutput()
model.readProblem(path)
model.setParam("presolving/maxrounds", 0)
model.optimize()
print("value", model.getObjVal(), flush=True)"""
READERS = {
    "cbc": partial(map, cbc),
    "glpk": partial(map, glpk),
    "highs": in_a_process("highspy", HIGHS),
    "scip": in_a_process("pyscipopt", SCIP),
}
AWKWARD_NAMES = ["end", "st", "2nd", "e1", "inferior", "objective", "RHS", "bounds", "max", "é\n\x7f\\ *", "é" * 2000]


def awkward_model():
    model = ft.Model(PEOPLE, 2)
    debt = model.variable("information", -7, -2, integer=True)
    third = model.variable("1/3", -0.5, 100, integer=False)
    model.variable("unused", 3, 4, integer=True)
    model.add(3 * third <= model.welfare("<b>"), "a third")
    for name in AWKWARD_NAMES:
        model.add(model.welfare() + debt >= 1, name)
    model.maximize(model.objective + third - debt + 100.25)
    return model


def minimising_model():
    model = ft.Model(PEOPLE, 3)
    model.add(model.welfare() >= 15)
    model.minimize(model.improvers() + model.take_up(3) - 40)
    return model


def model_with_helpers():
    model = ft.Model(PEOPLE, 2)
    welfare = [model.welfare(label) for label in PEOPLE.labels]
    model.add(model.maximum(welfare) <= 6, only_if=1 - model.is_open(4))
    model.objective = model.minimum(welfare) / 3 + model.absolute(welfare[0] - welfare[1]) + model.improvers()
    return model


def constant_model():
    model = ft.Model(ft.Population([1], 0), 1)
    model.maximize(5)
    return model


def model_with_seven_decimals(objective):
    people = instances.generate(n=8, groups=2, capacity=(200, 400), decimals=7)
    return ft.Model(people, 2, objective=objective, levels=ft.solve(people, 8).targets)


def models():
    yield from (awkward_model(), minimising_model(), constant_model(), model_with_helpers())
    for objective in ft.Objective:
        yield model_with_seven_decimals(objective)
        for formulation in ("path", "assignment"):
            yield ft.Model(PEOPLE, 2, objective=objective, average=True, min_improvers=5, formulation=formulation)
    yield ft.Model(PEOPLE, 2, formulation="assignment-basic")


@pytest.fixture(scope="module")
def solved():
    return [(model, model.solve()) for model in models()]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("reader", READERS)
def test_a_file_gives_a_solver_the_models_value(reader, suffix, solved, tmp_path):
    paths = [tmp_path / f"model{number}{suffix}" for number in range(len(solved))]
    for path, (model, _) in zip(paths, solved, strict=True):
        model.write(path)
    for path, (_, best), value in zip(paths, solved, READERS[reader](paths), strict=True):
        sign = -1 if "NEGATIVE" in path.read_text("utf-8").splitlines()[0] else 1
        assert sign * float(value) == pytest.approx(float(best.value)), path


def test_or_tools_reads_an_mps_file(tmp_path):
    awkward_model().write(path := tmp_path / "model.mps")
    copy, solver = model_builder.Model(), model_builder.Solver("scip")
    assert copy.import_from_mps_file(str(path))
    solver.solve(copy)
    assert -solver.objective_value == pytest.approx(float(awkward_model().solve().value))
    assert all(re.fullmatch(r"[a-z]\w*", variable.name, re.ASCII) for variable in copy.get_variables())


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_file_has_a_key_to_the_users_labels(suffix, tmp_path):
    awkward_model().write(path := tmp_path / f"model{suffix}")
    lines = path.read_text("utf-8").splitlines()
    key = dict(re.findall(r"^[\\*] (\w+): (.*)", "\n".join(lines), re.MULTILINE))
    names = {meaning: name for name, meaning in key.items()}
    body = " ".join(line for line in lines if line[0] not in "\\*")
    assert body.isascii()
    assert set(key) <= set(re.findall(r"\w+", body))
    assert names["the welfare of group 'é 1'"] != names["the welfare of group 'é+1'"]
    assert {"your variable '1/3'", "your variable 'unused'", "your constraint 'a third'"} <= set(names)
    assert key["open_3"] == "1 if 3 is a target"


def test_a_figure_in_a_file_is_in_the_users_units(tmp_path):
    ft.Model(ft.Population([1.25, 2.5], 3), 1).write(path := tmp_path / "model.lp")
    assert " objective:\n  + 1 welfare\n" in path.read_text()


def test_writing_loads_no_solver_and_a_clash_of_libraries_is_named(tmp_path):
    job = """
import sys, fairtargets as ft
model = ft.Model(ft.Population([1, 2], 3), 1)
model.write(sys.argv[1])
assert not {"pulp", "highspy", "ortools"} & set(sys.modules)
model.to_pulp()
try:
    model.to_cp_sat()
except ft.UnsupportedError as error:
    assert "highspy" in sys.modules and "highspy" in str(error)
"""
    run(sys.executable, "-c", job, tmp_path / "model.lp")
