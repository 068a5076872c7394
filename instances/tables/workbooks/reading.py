"""One sheet of a workbook, in whichever format."""

from importlib import import_module

from ....model.errors import InputError, unknown
from ....model.options import option
from ..sheet import Sheet
from .cells import Tab, as_sheet


def read_workbook(data: bytearray, kind: str, name: str, sheet: str | int | None, decimal: str | None) -> Sheet:
    """The `sheet` of the workbook in `data`, whose `kind` is "xlsx", "xls" or "ods". Messages call the file `name`."""
    list_tabs = import_module(f".{kind}", __package__).list_tabs
    try:
        tab = _choose(list_tabs(data), name, sheet)
        cells = tab.read()
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, and a Rust panic is no Exception.
        raise InputError(
            f"{name} is not a readable {kind} workbook, or has a password; save it as plain xlsx or CSV"
        ) from error
    return as_sheet(cells, name, tab.title, decimal)


def _choose(tabs: list[Tab], name: str, wanted: str | int | None) -> Tab:
    """The sheet with this name or number, or else the only one in use."""
    if wanted is None:
        in_use = [tab for tab in tabs if len(tabs) == 1 or (tab.is_visible and tab.has_cells())]
        if len(in_use) > 1:
            titles = ", ".join(tab.title for tab in in_use)
            raise InputError(f"{name} has the sheets {titles}; choose one with {option('sheet')}")
        return (in_use or tabs)[0]
    numbered = {str(number): tab for number, tab in enumerate(tabs, 1)}
    named = {tab.title.strip().casefold(): tab for tab in tabs}
    choices = named | numbered if isinstance(wanted, int) else numbered | named
    if (key := str(wanted).strip().casefold()) not in choices:
        raise unknown("sheet", wanted, (tab.title for tab in tabs))
    return choices[key]
