"""The files of SPSS and Stata, by pyreadstat. It gives no value for a code that the file declares missing."""

import io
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
from .frames import TypedColumns
from .sheet import Annotations, Sheet

_CELLS_AT_ONCE = 2_000_000
_LEAST_SECONDS, _BYTES_PER_SECOND = 60, 1e6  # A pass that takes longer than this will never end.
_STATA_8, _STATA_HEADER = 113, 109  # the first version of the format that is checked, and the bytes of its header
_STATA_NUMBER_BYTES = {251: 1, 252: 2, 253: 4, 254: 4, 255: 8}  # by type. Any other type is the length of a text.
_one_at_a_time = threading.Lock()


def read_survey(data: bytearray, kind: str, name: str, encoding: str | None, decimal: str | None) -> Sheet:
    """The columns in `data`, a file of this `kind`, "SPSS" or "Stata", that messages call `name`."""
    if find_spec("pyreadstat") is None:
        raise InputError(
            f"{name} is a file of {kind}, and reading it needs the extra 'surveys': run pip install pyreadstat"
        )
    if kind == "Stata" and not _is_whole_stata_file(data):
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
    annotations = Annotations(value_labels={index: labels[each] for index, each in enumerate(names) if each in labels})
    return Sheet(TypedColumns(names, columns, rows, decimal), warnings=warnings, annotations=annotations)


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


def _is_whole_stata_file(data: bytearray) -> bool:
    """pyreadstat takes a file that is cut within its value labels for one that has none.

    Since Stata 13 a file ends in a tag. An older one must be as long as its parts say.
    """
    if data.startswith(b"<stata_dta>"):
        return b"</stata_dta>" in data[-1024:]
    if data[0] < _STATA_8:
        return True

    def number(start: int, size: int) -> int:
        return int.from_bytes(data[start : start + size], "big" if data[1] == 1 else "little")

    columns, rows = number(4, 2), number(6, 4)
    # Each column has a type, a name, a place in the sort order, a format, the name of its value labels, and a label.
    end = _STATA_HEADER + columns * (1 + 33 + 2 + (12 if data[0] == _STATA_8 else 49) + 33 + 81) + 2
    while number(end, 1):  # further fields, each with its type and its length
        end += 5 + number(end + 1, 4)
    end += 5 + rows * sum(_STATA_NUMBER_BYTES.get(kind, kind) for kind in data[_STATA_HEADER : _STATA_HEADER + columns])
    while end < len(data) and data[end : end + 40].strip(b"\0\x1a"):  # tables of value labels, before any padding
        end += 40 + number(end, 4)
    return end <= len(data)
