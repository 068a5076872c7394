"""Text in any usual encoding, as UTF-8."""

import codecs
import re
from itertools import islice

from ...model.errors import InputError
from ...model.options import option

_MARKED = ["utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"]  # The mark of UTF-16 starts that of UTF-32.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][^\r\n,;\t]*")
_IDEOGRAPH = re.compile("[\u4e00-\u9fff\uf900-\ufaff]")
_SAMPLE_WORDS = 10_000
_DOS_END = b"\x1a"


def as_utf8(data: bytearray, name: str, encoding: str | None) -> tuple[bytearray, list[str]]:
    """The text in UTF-8 with no byte-order mark, and a warning if its encoding had to be guessed."""
    encoding, warnings = encoding or _marked_encoding(data), []
    if encoding is None and not _is_utf8(data):
        foreign = b" ".join(word[0] for word in islice(_FOREIGN_WORD.finditer(data), _SAMPLE_WORDS))
        encoding = _guess_encoding(foreign)
        example = foreign[:30].decode(encoding, "ignore")
        warnings.append(
            f"{name} is not UTF-8 and was read as {encoding}; if {example!r} looks wrong, give {option('encoding')}"
        )
    if encoding is not None:
        data = bytearray(_decode(data, name, encoding), "utf-8", "replace")
    if (zero := data.find(0)) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise InputError(
            f"{name}, line {line} has a zero byte, so this is no text table, nor another known format; "
            f"remove the byte or give the right {option('encoding')}"
        )
    while data.startswith(codecs.BOM_UTF8):
        del data[: len(codecs.BOM_UTF8)]
    if data.endswith(_DOS_END):
        del data[-1]
    return data, warnings


def _marked_encoding(data: bytearray) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for encoding in _MARKED:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(1, 4 * min(even, odd), min(len(data), 4096) / 16):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytearray) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _guess_encoding(words: bytes) -> str:
    """Western text has its accents among plain letters. Other scripts are left to charset-normalizer."""
    decoded = words.decode(errors="replace")
    if 4 * decoded.count("\ufffd") < len(decoded) - len(decoded.encode("ascii", "ignore")):
        return "utf-8"  # with some damage, which decoding will locate
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    if guess and guess.encoding == "cp949" and _IDEOGRAPH.search(str(guess)):
        return "gbk"  # the two share their bytes, and Korean tables seldom hold ideographs
    return guess.encoding if guess else "latin-1"


def _decode(data: bytearray, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line} is not valid {encoding}; mend it or give the right {option('encoding')}"
        ) from None
