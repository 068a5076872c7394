"""The files of SPSS and Stata, by pyreadstat. It gives no value for a code that the file declares missing."""

import io
import re
import threading
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa

from ...model.errors import InputError
from ...model.limits import Deadline, OutOfTime
from ...model.options import option
from ...processes.child import Child, ChildDied
from . import stata
from .frames import TypedColumns
from .sheet import Annotations

_MARKS = {
    "SPSS": re.compile(rb"\$FL[23]@\(#\)"),
    # Before Stata 13: the version of the format, the order of bytes, and the type of file.
    "Stata": re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),
}
_CELLS_AT_ONCE = 2_000_000
_LEAST_SECONDS, _BYTES_PER_SECOND = 60, 1e6  # A pass that takes longer than this will never end.
_one_at_a_time = threading.Lock()


def survey_kind(data: bytearray) -> str | None:
    """Which of "SPSS" and "Stata" wrote `data`, if either did."""
    return next((kind for kind, mark in _MARKS.items() if mark.match(data)), None)


def read_survey(
    data: bytearray, kind: str, name: str, encoding: str | None, decimal: str | None
) -> tuple[TypedColumns, Annotations, list[str]]:
    """The columns, value labels and warnings for `data`, a file of this `kind` that messages call `name`."""
    if find_spec("pyreadstat") is None:
        raise InputError(
            f"{name} is a file of {kind}, and reading it needs the extra 'surveys': run pip install pyreadstat"
        )
    if kind == "Stata" and not stata.is_whole(data):
        raise InputError(f"{name} is not a readable Stata file (it is cut short or damaged)")
    file, warnings = _SurveyFile(data, kind, name, encoding), []
    _, metadata = file.read(metadataonly=True)
    names, rows = metadata.column_names, metadata.number_rows
    if names and (rows is None or rows < 0):  # A file need not say how many rows it has.
        rows = len(file.read(usecols=names[:1])[0][names[0]])
        warnings.append(f"{name} does not say how many rows it has; {rows:,} were read, so check that it is whole")
    # Each read is a pass over the whole file, and a survey can have a thousand columns. So neighbours share a pass.
    step, types = max(_CELLS_AT_ONCE // max(rows, 1), 1), metadata.readstat_variable_types
    batches = [names[start : start + step] for start in range(0, len(names), step)]
    columns = [partial(file.column, column, types[column], batch) for batch in batches for column in batch]
    labels = metadata.variable_value_labels
    value_labels = {index: labels[column] for index, column in enumerate(names) if column in labels}
    return TypedColumns(names, columns, rows, decimal), Annotations(value_labels=value_labels), warnings


@dataclass(frozen=True)
class _SurveyFile:
    data: bytearray
    kind: str
    name: str
    encoding: str | None
    _columns: dict[str, Any] = field(default_factory=dict)

    def column(self, name: str, stored_type: str, batch: list[str]) -> Any:
        """The values of the column with this `name`. The others of its `batch` are read with it, and are kept."""
        if name not in self._columns:
            self._columns.update(self.read(usecols=batch)[0])
        values = self._columns[name]
        kinds = set(map(type, values)) - {type(None)}
        if stored_type == "float" and kinds == {float}:  # Read as a double, Stata's 0.1 would be 0.10000000149.
            return np.array(values, np.float32)
        return pa.array(values) if kinds == {int} else values

    def read(self, **what: object) -> tuple[dict[str, Any], Any]:
        """The columns by name, and the metadata. `what` holds keywords of pyreadstat."""
        deadline = Deadline(_LEAST_SECONDS + len(self.data) / _BYTES_PER_SECOND)
        with _one_at_a_time:
            if not _reader().is_alive:
                _reader.cache_clear()
            try:
                return _reader()((self.data, self.kind, what | {"encoding": self.encoding}), deadline)
            except Exception as error:  # The library's errors have no common base, and not every release exports them.
                _reader().stop()  # The file may have corrupted its memory.
                cause = "it is damaged, and stopped its reader" if isinstance(error, ChildDied | OutOfTime) else error
                advice = f"; give the right {option('encoding')}" if isinstance(error, UnicodeError) else ""
                raise InputError(f"{self.name} is not a readable {self.kind} file ({cause}){advice}") from None


@cache
def _reader() -> Child:
    """pyreadstat runs in a process of its own, since a damaged file can crash it. The process serves every file."""
    return Child(_read_with_pyreadstat, is_library=True)


def _read_with_pyreadstat(request: tuple[bytearray, str, dict[str, Any]]) -> tuple[dict[str, Any], Any]:
    import pyreadstat

    data, kind, keywords = request
    read: Any = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
    return read(io.BytesIO(data), output_format="dict", **keywords)
