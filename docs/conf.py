"""The settings with which `make docs` builds the manual. Neither the build nor its pages use the network."""

import re

import fairtargets

project = "fairtargets"
release = fairtargets.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4

# In a docstring, a name in backquotes is shown as code, and is a link if the reference has that name.
default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
python_use_unqualified_type_names = True
smartquotes = False  # a value in straight quotes can be copied into a program
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"fairtargets {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_sourcelink = False


def add_navigation(app, name: str, source: list[str]) -> None:
    """Make the sidebar from the tables of index.md, so that this page can stay plain Markdown."""
    if name != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        heading = section.splitlines()[0]
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\)", section, re.MULTILINE)
        entries = "\n".join(f"{title} <{path}>" for title, path in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}\n```\n"


def setup(app) -> None:
    app.connect("source-read", add_navigation)
