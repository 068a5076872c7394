"""Who may import whom, as docs/architecture.md states it, and the other rules of the layout."""

import ast
import collections
import graphlib
import pkgutil
import re
import sys
import tomllib
from pathlib import Path

import pytest

import fairtargets as ft

ROOT = Path(__file__).parents[1]
LOWER = {
    "model": [],
    "processes": ["model"],
    "instances": ["model", "processes"],
    "dp": ["model"],
    "formulations": ["model", "processes"],
}
CHECKER = Path("verify/checker.py")  # it imports nothing of ours, so any folder may import it
UPPER = ["certificates", "solving", "learning", "verify", "presentation", "cli"]  # each may import all before it
MAY_IMPORT = LOWER | {folder: [*LOWER, *UPPER[:place]] for place, folder in enumerate(UPPER)}
SOURCES = [path.relative_to(ROOT) for folder in MAY_IMPORT for path in sorted((ROOT / folder).rglob("*.py"))]


def parsed(path):
    return ast.parse((ROOT / path).read_text("utf-8"))


def outside_notebook_hooks(node):
    """Every node but those of a `_repr_html_`, which alone may reach up to `presentation`."""
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.FunctionDef) and child.name == "_repr_html_"):
            yield child
            yield from outside_notebook_hooks(child)


def imported_folders(path, nodes):
    """The first part of each name that is imported from the project. An absolute import gives "fairtargets"."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.level:
            home = [*path.parts[: -node.level], *(node.module.split(".") if node.module else [])]
            names = ([*home, alias.name] for alias in node.names)
            yield from (name[0] for name in names if tuple(name[:2]) != CHECKER.with_suffix("").parts)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from ("fairtargets" for name in names if name.split(".")[0] == "fairtargets")


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_are_relative_and_run_downward(folder):
    allowed = {folder, *MAY_IMPORT[folder]}
    for path in (path for path in SOURCES if path.parts[0] == folder):
        tree = parsed(path)
        assert set(imported_folders(path, outside_notebook_hooks(tree))) <= allowed, path
        assert set(imported_folders(path, ast.walk(tree))) <= {*allowed, "presentation"}, path


def test_the_checker_needs_only_numpy():
    imports = [node for node in ast.walk(parsed(CHECKER)) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {getattr(node, "module", alias.name) for node in imports for alias in node.names}
    assert not any(getattr(node, "level", 0) for node in imports)
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"numpy"}


def test_the_check_sees_each_form_of_import():
    code = (
        "import fairtargets as ft\nfrom .. import solve\nfrom . import graph\ndef f():\n from ..cli.flags import given"
    )
    assert list(imported_folders(Path("dp/fast.py"), ast.walk(ast.parse(code)))) == [
        "fairtargets",
        "solve",
        "dp",
        "cli",
    ]


def test_every_package_is_installed_and_api_holds_nothing_else():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(packages) == {"fairtargets", *(".".join(("fairtargets", *path.parts[:-1])) for path in SOURCES)}
    assert {path.name for path in (ROOT / "api").iterdir() if path.is_file()} == {
        "__init__.py",
        "__init__.pyi",
        "__main__.py",
        "py.typed",
    }


def test_no_two_classes_share_a_name():
    names = (node.name for path in SOURCES for node in ast.walk(parsed(path)) if isinstance(node, ast.ClassDef))
    assert [name for name, count in collections.Counter(names).items() if count > 1] == []


def test_type_checkers_are_shown_the_names_that_load_lazily():
    stub = parsed("api/__init__.pyi").body
    imports = [node for node in stub if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: f"fairtargets.{node.module}:{alias.name}" for node in imports for alias in node.names}
    [exported] = [ast.literal_eval(node.value) for node in stub if isinstance(node, ast.Assign)]
    assert set(homes) == set(exported) == set(ft.__all__)
    assert [name for name, home in homes.items() if getattr(ft, name) is not pkgutil.resolve_name(home)] == []


def test_there_is_no_circle_of_imports():
    """An import counts even if it is only for type checkers, or is inside a function."""
    modules = {(path.parent if path.stem == "__init__" else path.with_suffix("")).parts: path for path in SOURCES}
    imports = {module: set() for module in modules}
    for module, path in modules.items():
        for node in outside_notebook_hooks(parsed(path)):
            if isinstance(node, ast.ImportFrom) and node.level:
                home = (*path.parts[: -node.level], *(node.module.split(".") if node.module else ()))
                imports[module] |= {(*home, a.name) if (*home, a.name) in modules else home for a in node.names}
    assert imports["solving", "solve"] >= {("solving", "pipeline")}
    graphlib.TopologicalSorter({module: used - {module} for module, used in imports.items()}).prepare()


def test_few_files_name_a_particular_objective():
    names = "|".join(objective.name for objective in ft.Objective)
    pattern = re.compile(rf"""Objective\.({names})|["'](max-min|simultaneous)["']""")

    def names_one(path):
        tree = parsed(path)
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = ""  # a docstring may list them
        return pattern.search(ast.unparse(tree))

    assert Path("model/objectives.py") in (naming := list(filter(names_one, SOURCES)))
    assert len(naming) <= 10, naming
