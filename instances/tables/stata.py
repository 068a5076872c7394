"""Whether a Stata file is whole. pyreadstat takes one that is cut within its value labels for one that has none."""

from typing import Literal

_NUMBER_BYTES = {251: 1, 252: 2, 253: 4, 254: 4, 255: 8}  # by type. Any other type is the length of a text.
_FIRST_CHECKED = 113  # the format of Stata 8
_HEADER = 109  # bytes


def is_whole(data: bytearray) -> bool:
    """Since Stata 13 a file ends in a tag. An older one must be as long as its parts say."""
    if data.startswith(b"<stata_dta>"):
        return b"</stata_dta>" in data[-1024:]
    if data[0] < _FIRST_CHECKED:
        return True
    order: Literal["big", "little"] = "big" if data[1] == 1 else "little"

    def number(start: int, size: int) -> int:
        return int.from_bytes(data[start : start + size], order)

    columns, rows = number(4, 2), number(6, 4)
    # Each column has a type, a name, a place in the sort order, a format, the name of its value labels, and a label.
    end = _HEADER + columns * (1 + 33 + 2 + (12 if data[0] == _FIRST_CHECKED else 49) + 33 + 81) + 2
    while number(end, 1):  # further fields, each with its type and its length
        end += 5 + number(end + 1, 4)
    end += 5 + rows * sum(_NUMBER_BYTES.get(kind, kind) for kind in data[_HEADER : _HEADER + columns])
    while end < len(data) and data[end : end + 40].strip(b"\0\x1a"):  # tables of value labels, before any padding
        end += 40 + number(end, 4)
    return end <= len(data)
