"""Results as a notebook shows them."""

from collections.abc import Iterable, Sequence
from html import escape

Table = tuple[Sequence[str], Sequence[Sequence[object]]]  # a header and rows
_MOST_ROWS = 60


def html(title: str, tables: Iterable[Table], lines: Iterable[str] = ()) -> str:
    paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines)
    return f"<p><strong>{escape(title)}</strong></p>{''.join(map(_table, tables))}{paragraphs}"


def _table(table: Table) -> str:
    header, rows = table
    body = "".join(_row("td", row) for row in rows[:_MOST_ROWS])
    rest = f"<p>and {len(rows) - _MOST_ROWS:,} more rows</p>" if len(rows) > _MOST_ROWS else ""
    return f"<table>{_row('th', header)}{body}</table>{rest}" if rows else ""


def _row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{'' if cell is None else escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"
