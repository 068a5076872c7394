"""The manual's examples run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order, in one empty folder. A Python block that starts `# file: NAME` is
written to that file. A shell line that ends `# exit N` must exit so. Blocks in any other language are not run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fairtargets as ft

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    return [(kind, code) for kind, code in BLOCK.findall(page.read_text("utf-8")) if kind in ("sh", "python")]


def run_shell(code):
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    for line in code.replace("\\\n", " ").splitlines():
        expected = re.search(r"# exit (\d+)$", line)
        done = subprocess.run(line, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path})
        assert done.returncode == (int(expected[1]) if expected else 0), f"{line}\n{done.stdout}\n{done.stderr}"


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in examples(page):
        if kind == "sh":
            run_shell(code)
        elif file := re.match(r"# file: (\S+)", code):
            Path(file[1]).write_text(code, "utf-8")
            if file[1].startswith("test_"):
                run_shell(f"python -m pytest -q {file[1]}")
        else:
            exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_reference_names_everything_public():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in (*ft.__all__, *ft.METHODS) if not re.search(rf"`{name}[`(]", text)] == []
