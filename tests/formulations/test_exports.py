import re
import subprocess

import by_hand
import pulp
import pytest
from ortools.linear_solver.python import model_builder
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

import fairtargets as ft

PEOPLE = ft.Population([0, 1, 1, 4, 6, 9], [3, 2, 4, 3, 3, 2], ["é 1", "é+1", "é 1", "<b>", "é+1", "<b>"], [1, 2] * 3)


def best_by_hand(score, allowed=lambda outcome: True, k=2):
    outcomes = (ft.evaluate(PEOPLE, targets) for targets in by_hand.target_sets(PEOPLE, k))
    return max(score(outcome) for outcome in outcomes if allowed(outcome))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("library", ["pulp", "ortools", "cp_sat"])
def test_a_native_model_can_be_changed_solved_and_decoded(library):
    model = ft.Model(PEOPLE, 2)
    native = getattr(model, f"to_{library}")()
    row = native[model.welfare("<b>")] >= 7
    if library == "pulp":
        native.model.addConstraint(row)
        result = native.model.solve(pulp.getSolver(pulp.listSolvers(onlyAvailable=True)[0], msg=False))
    elif library == "ortools":
        native.model.add_linear_constraint(row)
        result = mathopt.solve(native.model, mathopt.SolverType.GSCIP)
    else:
        native.model.add(row)
        (result := cp_model.CpSolver()).solve(native.model)
    assert native.decode(result).welfare == best_by_hand(lambda o: o.welfare, lambda o: o.groups["<b>"].welfare >= 7)


@pytest.mark.parametrize("formulation", ["path", "assignment"])
@pytest.mark.parametrize("objective", ft.Objective)
def test_an_exported_mps_file_gives_scip_the_same_optimum(formulation, objective, tmp_path):
    problem = ft.Problem(PEOPLE, 2, objective=objective, average=True, min_improvers=5)
    model = ft.Model(problem, formulation=formulation)
    model.write(tmp_path / "model.mps")
    copy, solver = model_builder.Model(), model_builder.Solver("scip")
    assert copy.import_from_mps_file(str(tmp_path / "model.mps"))
    solver.set_solver_specific_parameters("presolving/maxrounds = 0")  # as the manual advises
    solver.solve(copy)
    assert solver.objective_value == pytest.approx(float(ft.solve(problem).value))
    names = [variable.name for variable in copy.get_variables()]
    assert "open_3" in names
    assert all(re.fullmatch(r"[a-z]\w*", name, re.ASCII) for name in names)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("formulation", ["path", "assignment"])
@pytest.mark.parametrize("objective", ft.Objective)
def test_an_exported_lp_file_gives_cbc_the_same_optimum(formulation, objective, tmp_path):
    names = [name for name in pulp.listSolvers(onlyAvailable=True) if name in ("PULP_CBC_CMD", "COIN_CMD")]
    if not names:
        pytest.skip("needs CBC, which PuLP 4 does not bundle")
    problem = ft.Problem(PEOPLE, 2, objective=objective, average=True, min_improvers=5)
    ft.Model(problem, formulation=formulation).write(tmp_path / "model.lp")
    command = [pulp.getSolver(names[0]).path, "model.lp", "solve", "solution", "answer.txt"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    value = re.match(r"Optimal - objective value (\S+)", (tmp_path / "answer.txt").read_text())[1]
    assert float(value) == pytest.approx(float(ft.solve(problem).value))
