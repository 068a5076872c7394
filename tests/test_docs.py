"""The manual's examples run and print what it shows, its links lead somewhere, and its reference is whole.

A page's `sh` and `python` blocks run in order, in one empty folder. A Python block that starts `# file: NAME` is
written to that file. A shell line that ends `# exit N` must exit so. A `text` block that directly follows one of these
shows lines of its output, in which "…" stands for anything. Blocks in any other language are not run.
"""

import contextlib
import inspect
import io
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fairtargets as ft

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
PUBLIC_MODULES = [
    "fairtargets",
    "fairtargets.instances",
    "fairtargets.verify",
    "fairtargets.verify.bench",
    "fairtargets.verify.worst_case",
]


def examples(page):
    return [block for block in BLOCK.findall(page.read_text("utf-8")) if block[0] in ("sh", "python")]


def run_shell(code):
    """The warnings and then the output of each line."""
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    printed = ""
    for line in code.replace("\\\n", " ").splitlines():
        expected = re.search(r"# exit (\d+)$", line)
        done = subprocess.run(line, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path})
        assert done.returncode == (int(expected[1]) if expected else 0), f"{line}\n{done.stdout}\n{done.stderr}"
        printed += done.stderr + done.stdout
    return printed


def run_python(code, names):
    if file := re.match(r"# file: (\S+)", code):
        Path(file[1]).write_text(code, "utf-8")
        return run_shell(f"python -m pytest -q {file[1]}") if file[1].startswith("test_") else ""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def first_missing_line(shown, printed):
    """The first line of `shown` that was not printed in its turn. Spacing and the rules of tables do not count."""
    remaining = (" ".join(line.split()) for line in printed.splitlines())
    for line in shown.splitlines():
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("…"))
        if line.strip("─… ") and not any(re.fullmatch(pattern, other) for other in remaining):
            return line
    return None


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code, shown in examples(page):
        printed = run_shell(code) if kind == "sh" else run_python(code, names)
        assert first_missing_line(shown, printed) is None, printed


def test_output_that_differs_is_noticed():
    printed = "Value   551\nTime    0.2 s\n"
    assert first_missing_line("Value 551\n…\nTime … s", printed) is None
    assert first_missing_line("Value 55", printed) == "Value 55"
    assert first_missing_line("Time …\nValue 551", printed) == "Value 551"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def public_names():
    modules = {module: pkgutil.resolve_name(module) for module in PUBLIC_MODULES}
    return {f"{name}.{key}": getattr(module, key) for name, module in modules.items() for key in module.__all__}


def reference_entries():
    """Each object that the API reference lists, with its name and whether a user calls it."""
    directive = re.compile(r"^\.\. (\w+):: ([\w.]+)(\(\))?(?:\n +:members: (.+))?", re.MULTILINE)
    for page in sorted(DOCS.glob("reference/*.rst")):
        for kind, name, hides_signature, members in directive.findall(page.read_text("utf-8")):
            if kind in ("module", "currentmodule"):
                module = name
                continue
            thing = pkgutil.resolve_name(name if "." in name else f"{module}.{name}")
            yield name, thing, kind in ("autofunction", "autoclass") and not hides_signature
            for member in filter(None, members.split(", ")):
                yield f"{name}.{member}", getattr(thing, member), inspect.isfunction(getattr(thing, member))


def test_the_reference_lists_every_public_name():
    listed = [thing for _, thing, _ in reference_entries()]
    assert [name for name, thing in public_names().items() if not any(thing is other for other in listed)] == []


def test_every_public_name_has_a_docstring_that_explains_its_parameters():
    things = {name: (thing, is_called) for name, thing, is_called in reference_entries()}
    for name, thing in public_names().items():
        for key in vars(thing) if inspect.isclass(thing) else ():
            member = getattr(thing, key, None)
            if not key.startswith("_") and inspect.isroutine(member) and member.__module__.startswith("fairtargets"):
                things[f"{name}.{key}"] = member, True

    faults = []
    for name, (thing, is_called) in things.items():
        # A class must not pass on the docstring of its base, nor on the one that `dataclass` makes up.
        text = (thing.__doc__ if inspect.isclass(thing) else inspect.getdoc(thing)) or ""
        if not text or text.startswith(f"{name.rpartition('.')[2]}("):
            faults.append(name)
        elif is_called:
            explained = {"self", *re.findall(r"`(\w+)`", text), *re.findall(r"^ +\**(\w+):", text, re.MULTILINE)}
            faults += [f"{name}({key})" for key in inspect.signature(thing).parameters if key not in explained]
    assert faults == []


def test_every_method_is_described():
    text = (DOCS / "api.md").read_text("utf-8")
    assert [name for name in ft.METHODS if f"`{name}`" not in text] == []
