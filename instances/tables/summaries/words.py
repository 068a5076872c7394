"""Whether a cell reads like the label of a summary row."""

import re
import unicodedata
from enum import IntEnum, auto

import numpy as np
import pyarrow.compute as pc

from ....model.columns import Mask
from ..arrays import Cells, pick, to_numpy
from ..numerals import is_year
from . import vocabulary

_LONGEST_LABEL = 80  # characters
_FEW_CELLS = 200  # are quicker to read one by one than to sift first
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")  # Thai, Japanese, Chinese and Korean


class Wording(IntEnum):
    """What a cell says, or one word of it."""

    PLAIN = 0  # "Ann"
    LINK = auto()  # "of"
    QUALIFIER = auto()  # "weighted"
    WHOLE = auto()  # "National"
    NAME = auto()  # "Max"
    WORD = auto()  # "All". As a whole cell it counts as a term.
    PHRASE = auto()  # a term among other words: "North total", "Total Fitness Academy"
    TERM = auto()  # "Class average"
    NOBODY = auto()  # "Manual Posting"


def _without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if unicodedata.category(letter)[0] != "M")


def _words_of(text: str) -> list[str]:
    """The words in `text`, without case or accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _without_accents(text))
    return re.findall(r"[^\W_]+|[∑⌀]", text.casefold())


def _entries_in(*listings: str) -> list[str]:
    return [" ".join(_words_of(entry)) for listing in listings for entry in listing.split()]


NAMES_OF_FIGURES = {figure: _entries_in(names) for figure, names in vocabulary.NAMES.items()}
_KINDS = {
    **dict.fromkeys(_entries_in(vocabulary.SCHOOLS), Wording.PLAIN),
    **dict.fromkeys(_entries_in(vocabulary.LINKS), Wording.LINK),
    **dict.fromkeys(_entries_in(vocabulary.QUALIFIERS), Wording.QUALIFIER),
    **dict.fromkeys(_entries_in(vocabulary.WHOLES), Wording.WHOLE),
    **dict.fromkeys(_entries_in(vocabulary.WORDS), Wording.WORD),
    **dict.fromkeys(_entries_in(vocabulary.TERMS), Wording.TERM),
    **dict.fromkeys(_entries_in(vocabulary.NOBODY), Wording.NOBODY),
    **dict.fromkeys(_entries_in(*vocabulary.NAMES.values()), Wording.NAME),
}
_STEMS = [*_entries_in(vocabulary.STEMS), *filter(_UNSPACED.match, _entries_in(vocabulary.TERMS))]
_RATINGS = set(_entries_in(vocabulary.RATINGS))


def find_labels(cells: Cells) -> dict[int, Wording]:
    """The labels among these cells of text, by their positions."""
    positions = np.flatnonzero(_has_an_entry(cells)) if len(cells) > _FEW_CELLS else np.arange(len(cells))
    kinds = map(read_label, pick(cells, positions).to_pylist())
    return {position: kind for position, kind in zip(positions.tolist(), kinds, strict=True) if kind}


def read_label(text: str) -> Wording:
    """What kind of label `text` is. It is `PLAIN` if it is none."""
    entries = [] if len(text) > _LONGEST_LABEL or "@" in text else _entries_of(text)
    kinds = [_KINDS.get(entry, Wording.PLAIN) for entry in entries]
    if kinds == [Wording.NOBODY] or "previewuser" in entries:
        return Wording.NOBODY
    has_other_words = Wording.PLAIN in kinds or Wording.LINK in kinds[:1] + kinds[-1:]
    is_two_names = "," in text or (len(kinds) == 2 and Wording.NAME in kinds)  # "Mean, Mark" and "Max Mean"
    if Wording.TERM in kinds:
        return Wording.PHRASE if has_other_words or is_two_names else Wording.TERM
    if has_other_words:
        return Wording.PLAIN
    if Wording.WORD in kinds and not is_two_names:
        return Wording.TERM
    return max({Wording.NAME, Wording.WHOLE}.intersection(kinds), default=Wording.PLAIN)


def subject_of(text: str) -> str:
    """The words that are no term and qualify none. Both "Class A total" and "Class A" have the subject "a"."""
    return " ".join(e for e in _entries_of(text) if _KINDS.get(e, Wording.PLAIN) in (Wording.PLAIN, Wording.NAME))


def is_rating(text: str) -> bool:
    """Whether `text` can be a step on a scale, as "Below average" is."""
    return _RATINGS.issuperset(_words_of(text))


def _entries_of(text: str) -> list[str]:
    """The words, with the vocabulary's pairs taken as one. A year, or a last remark in brackets, does not count."""
    entries: list[str] = []
    for word in _words_of(re.sub(r"(?<=.)\([^()]*\)\W*$", "", text)):
        for part in [] if is_year(word) else _split_compound(word):
            if entries and f"{entries[-1]} {part}" in _KINDS:
                entries[-1] += f" {part}"
            else:
                entries.append(part)
    return entries


def _split_compound(word: str) -> list[str]:
    stem = next((stem for stem in _STEMS if stem in word and word not in _KINDS), word)
    before, _, after = word.partition(stem)
    if after and after not in _KINDS and not _UNSPACED.match(stem):
        return [word]  # Summer only starts like a term.
    return [part for part in (before, stem, after) if part]


def _has_an_entry(cells: Cells) -> Mask:
    """Which cells hold any entry of the vocabulary. Every label does, and few other cells do."""
    plain = pc.utf8_lower(cells)
    if not to_numpy(pc.string_is_ascii(plain)).all():
        plain = pc.replace_substring_regex(pc.utf8_normalize(plain, "NFKD"), r"\pM", "")
    entries = "|".join(entry for entry, kind in _KINDS.items() if kind >= Wording.WHOLE)
    pattern = f"(?:^|[^a-z0-9])(?:{entries})(?:$|[^a-z0-9])|{'|'.join(_STEMS)}"
    pattern = _without_accents(pattern.replace(" ", "[^a-z]+").replace("ss", "(?:ss|ß)").replace("σ", "[σς]"))
    return to_numpy(pc.match_substring_regex(plain, pattern))
