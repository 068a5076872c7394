"""Writes one made-up sheet as xlsx, xls or ods, with the layout that each format can hold."""

import datetime
import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest
from openpyxl.utils import range_boundaries


@dataclass(frozen=True)
class Percent:
    value: float


@dataclass(frozen=True)
class Formula:
    """In Excel's notation, with the value that was `saved`, if any. An xls file gets only that value."""

    text: str
    saved: float | None = None


@dataclass
class Made:
    """`merged` holds ranges such as "A2:A3". `hidden` rows count from 1, and `far` maps (row, column) to a value."""

    rows: list
    merged: tuple = ()
    hidden: tuple = ()
    far: dict = field(default_factory=dict)
    is_visible: bool = True

    def cells(self):
        """The values by row and column, from 1."""
        near = {(r, c): value for r, row in enumerate(self.rows, 1) for c, value in enumerate(row, 1)}
        return {place: value for place, value in (near | self.far).items() if value is not None}


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(**sheets):
    book, saved = openpyxl.Workbook(), {}
    book.remove(book.active)
    for title, made in sheets.items():
        sheet = book.create_sheet(title)
        for (row, column), value in made.cells().items():
            if isinstance(value, Percent):
                sheet.cell(row, column, value.value).number_format = "0%"
            elif isinstance(value, Formula):
                sheet.cell(row, column, f"={value.text}")
                saved[escape(value.text)] = value.saved
            else:
                sheet.cell(row, column, value)
        for cells in made.merged:
            sheet.merge_cells(cells)
        for row in made.hidden:
            sheet.row_dimensions[row].hidden = True
        sheet.sheet_state = "visible" if made.is_visible else "hidden"
    book.save(file := io.BytesIO())

    def with_value(found):
        return found[0] if saved[found[1]] is None else f"<f>{found[1]}</f><v>{saved[found[1]]}</v>"

    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped({name: re.sub("<f>([^<]*)</f><v(?: ?/|></v)>", with_value, xml) for name, xml in members.items()})


def xls(**sheets):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    for title, made in sheets.items():
        sheet = book.add_sheet(title)
        for (row, column), value in made.cells().items():
            style = "0%" if isinstance(value, Percent) else "M/D/YY" if isinstance(value, datetime.date) else "General"
            plain = value.value if isinstance(value, Percent) else value.saved if isinstance(value, Formula) else value
            sheet.write(row - 1, column - 1, plain, xlwt.easyxf(num_format_str=style))
        for left, top, right, bottom in map(range_boundaries, made.merged):
            sheet.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
        for row in made.hidden:
            sheet.row(row - 1).hidden = True
        sheet.visibility = int(not made.is_visible)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(**sheets):
    return ods_of("".join(_ods_table(title, made) for title, made in sheets.items()))


def ods_of(tables):
    """A file that holds these `tables`, which are XML."""
    names = ("office", "style", "table", "text")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    style = '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{style}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def _ods_table(title, made):
    cells, spans = made.cells(), {}
    for left, top, right, bottom in map(range_boundaries, made.merged):
        height, width = bottom - top + 1, right - left + 1
        spans[top, left] = f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
    xml, last_row = "", 0
    for row in sorted({row for row, _ in cells}):
        if row > last_row + 1:
            xml += f'<table:table-row table:number-rows-repeated="{row - last_row - 1}"/>'
        xml += '<table:table-row table:visibility="collapse">' if row in made.hidden else "<table:table-row>"
        last_row, last_column = row, 0
        for column in sorted(column for other, column in cells if other == row):
            if column > last_column + 1:
                xml += f'<table:table-cell table:number-columns-repeated="{column - last_column - 1}"/>'
            attributes, shown = _ods_cell(cells[row, column])
            xml += f"<table:table-cell {attributes} {spans.get((row, column), '')}>{shown}</table:table-cell>"
            last_column = column
        xml += "</table:table-row>"
    style = "" if made.is_visible else 'table:style-name="hidden"'
    return f'<table:table table:name="{title}" {style}>{xml}</table:table>'


def _ods_cell(value):
    """The attributes, and the text that is shown. That of a number is not its value."""
    if isinstance(value, Formula):
        formula = "of:=" + re.sub(r"([A-Z]\$?\d+):([A-Z]\$?\d+)", r"[.\1:.\2]", value.text)
        attributes, shown = ("", "") if value.saved is None else _ods_cell(value.saved)
        return f"table:formula={quoteattr(formula)} {attributes}", shown
    if isinstance(value, str):
        return 'office:value-type="string"', f"<text:p>{escape(value)}</text:p>"
    if isinstance(value, bool):
        return f'office:value-type="boolean" office:boolean-value="{str(value).lower()}"', ""
    if isinstance(value, datetime.date):
        return f'office:value-type="date" office:date-value="{value}"', ""
    kind, number = ("percentage", value.value) if isinstance(value, Percent) else ("float", value)
    return f'office:value-type="{kind}" office:value="{number}"', "<text:p>###</text:p>"
