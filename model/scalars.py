"""One value of NumPy, pandas or Arrow as the Python value that it means.

None of those libraries is imported here: a value can be theirs only if the caller has imported them.
"""

import math
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .errors import InputError

_PLAIN = frozenset({int, str, bool, type(None), list, tuple, dict, Fraction})


def is_instance(value: object, library: str, *classes: str) -> bool:
    """`isinstance` for the named classes of a library, without importing it."""
    if type(value) in _PLAIN or library not in sys.modules:
        return False
    return isinstance(value, tuple([getattr(sys.modules[library], name, ()) for name in classes]))


def scalar(value: Any) -> Any:
    """The Python value that `value` means. A container comes back as it is.

    Every missing value (NaN, NA, NaT, a null, a masked entry) is None. A float of 16 or 32 bits means the digits
    that it prints, not the ones that widening it would invent. Bytes mean their text in UTF-8.
    """
    if type(value) in _PLAIN:
        return value
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, Decimal):
        return None if value.is_nan() else value
    if is_instance(value, "numpy", "generic"):
        return _from_numpy(value)
    if is_instance(value, "numpy", "ndarray") and value.ndim == 0:
        return None if getattr(value, "mask", False) else scalar(value[()])
    if is_instance(value, "pyarrow", "Scalar"):
        return _from_arrow(value)
    if is_instance(value, "pandas", "Timedelta") and not value.nanoseconds:
        return value.to_pytimedelta()
    if pandas := sys.modules.get("pandas"):
        return None if value is getattr(pandas, "NA", None) or value is getattr(pandas, "NaT", None) else value
    return value


def truth(value: object, what: str) -> bool:
    """Read a switch, such as `average`. None is false; any other missing value is an error that names `what`."""
    meant = scalar(value)
    if meant is None and value is not None:
        raise InputError(f"{what} must be true or false, not a missing value")
    return bool(meant)


def _from_numpy(value: Any) -> Any:
    kind = value.dtype.kind
    if kind in "iub":
        return bool(value) if kind == "b" else int(value)
    if kind == "f":
        return scalar(float(str(value)) if value.itemsize < 8 else float(value))
    if kind in "mM":
        if str(value) == "NaT":
            return None
        # Python's dates and durations stop at microseconds. For what they cannot hold, `item` gives a bare count.
        coarse = value.astype(f"{kind}8[us]")
        item = coarse.item()
        return value if isinstance(item, int) or coarse.astype(value.dtype) != value else item
    return scalar(value.item())


def _from_arrow(value: Any) -> Any:
    import numpy as np
    import pyarrow as pa

    if not value.is_valid:
        return None
    if isinstance(value, pa.DictionaryScalar | pa.RunEndEncodedScalar | pa.UnionScalar):
        return scalar(value.value)
    if isinstance(value, pa.MapScalar):
        keys, items = value.values.flatten()
        return list(zip(map(scalar, keys), map(scalar, items), strict=True))
    if isinstance(value, pa.ListScalar):
        return [scalar(item) for item in value.values]
    if isinstance(value, pa.StructScalar):
        return {name: scalar(item) for name, item in value.items()}
    if pa.types.is_floating(value.type):
        return scalar(np.dtype(f"float{value.type.bit_width}").type(value.as_py()))
    return scalar(value.as_py())
