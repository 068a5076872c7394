"""The parts of a web page. They are built as a tree, so that every string is escaped and none is ever markup."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from fractions import Fraction
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from ..model.exact import Exact
from ..model.text import DisplayTable, printable, shown
from .wording import brief

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def tag(name: str, *contents: Element | str, kind: str = "") -> Element:
    """An element of the CSS class `kind`."""
    element = Element(name, {"class": kind} if kind else {})
    for item in contents:
        if isinstance(item, Element):
            element.append(item)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + printable(item)
        else:
            element.text = (element.text or "") + printable(item)
    return element


def aside(text: str) -> Element:
    """A paragraph in small print."""
    return tag("p", text, kind="aside")


def bullets(lines: Iterable[str]) -> Element:
    return tag("ul", *(tag("li", line) for line in lines))


def table(rows: DisplayTable, kind: str = "", number: Callable[[Exact], str] = brief) -> Element:
    """The table, of the CSS class `kind`. `number` writes its exact numbers."""
    kinds = ["number" if is_figure else "" for is_figure in rows.figure_columns()]

    def line(name: str, cells: Iterable[object]) -> Element:
        texts = (number(cell) if isinstance(cell, int | Fraction) else shown(cell) for cell in cells)
        return tag("tr", *(tag(name, text, kind=kind) for text, kind in zip(texts, kinds, strict=True)))

    head, body = tag("thead", line("th", rows.header)), tag("tbody", *(line("td", cells) for cells in rows.cells))
    omitted = [aside(rows.omitted)] if rows.omitted else []
    return tag("div", tag("table", head, body, kind=kind), *omitted, kind="table")


def image(svg: bytes, description: str) -> Element:
    return Element("img", src=f"data:image/svg+xml;base64,{b64encode(svg).decode()}", alt=description)


def page(title: str, contents: Iterable[Element]) -> str:
    """A document that loads nothing else and runs no script."""
    style = Element("style")
    style.text = files(f"{__package__}.report").joinpath("report.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        Element("meta", charset="utf-8"),
        Element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        tag("title", title),
        style,
    )
    document = tag("html", head, tag("body", tag("main", *contents)))
    document.set("lang", "en")
    return f"<!DOCTYPE html>\n{tostring(document, encoding='unicode', method='html')}\n"
