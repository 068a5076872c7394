"""A whole model as an LP or MPS file, for any other solver.

The files are written here because PuLP's writers drop the objective's constant and all but 12 digits, and their MPS
is refused by most readers.
"""

from ...model.errors import InputError
from ..native import WholeModel
from . import formats, table

_WRITERS = {".lp": formats.lp_lines, ".mps": formats.mps_lines}


def file_text(whole: WholeModel, suffix: str) -> str:
    """The text of a file whose name ends in `suffix`."""
    if suffix.lower() not in _WRITERS:
        raise InputError(f"a model is written as .lp or .mps, not {suffix or 'a file with no suffix'}")
    return "\n".join(_WRITERS[suffix.lower()](table.of(whole))) + "\n"
