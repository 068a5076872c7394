"""Whether a cell reads like the label of a summary row, and how surely."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ..arrays import Cells, pick, to_numpy
from . import vocabulary

_LONGEST_LABEL = 80  # characters
_LONGEST_PHRASE = 2  # words of one entry in the vocabulary
_MOST_OTHER_WORDS = 5
_FEW_CELLS = 200  # are quicker to read one by one than to sift first
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")  # Thai, Japanese, Chinese and Korean


class LabelKind(IntEnum):
    """From the least sure sign of a summary to the surest."""

    QUALIFIER = auto()  # "Class", which is no label, but no name either
    NAME = auto()  # "Max"
    WORD = auto()  # "Points", "Media"
    PHRASE = auto()  # a term among other words: "North total", "Total Fitness Academy"
    TERM = auto()  # "Class average"
    NOBODY = auto()  # "Manual Posting"


class RowLabel(NamedTuple):
    """`figure` is the label's key in the vocabulary. A phrase also has its `other_words`, and may be `led_by_term`."""

    kind: LabelKind
    figure: str = "other"
    other_words: str = ""
    led_by_term: bool = False


def words_of(text: str) -> list[str]:
    """The words and the numbers in `text`, without case or accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _without_accents(text))
    return re.findall(r"[^\W\d_]+|\d+|[∑⌀]", text.casefold())


def _without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if unicodedata.category(letter)[0] != "M")


def find_labels(cells: Cells) -> dict[int, RowLabel]:
    """The labels among these cells of text, by their positions."""
    positions = np.arange(len(cells))
    if len(cells) > _FEW_CELLS:
        plain = pc.utf8_lower(cells)
        if not to_numpy(pc.string_is_ascii(plain)).all():
            plain = pc.replace_substring_regex(pc.utf8_normalize(plain, "NFKD"), r"\pM", "")
        positions = np.flatnonzero(to_numpy(pc.match_substring_regex(plain, _any_entry())))
    labels = map(read_label, pick(cells, positions).to_pylist())
    return {position: label for position, label in zip(positions.tolist(), labels, strict=True) if label}


def read_label(text: str) -> RowLabel | None:
    """What `text` says as a label, or None if it has no word of a summary, or is an ordinary name with one."""
    if len(text) > _LONGEST_LABEL or "@" in text:
        return None
    words = [part for word in words_of(text) for part in _split_compound(word)]
    entries = list(_entries(words))
    found = {label.kind: label for _, label in reversed(entries) if label}
    others = [word for word, label in entries if label is None]
    names = [word for word in others if not word.isdecimal()]
    if LabelKind.NOBODY in found and (not others or "previewuser" in words):
        return found[LabelKind.NOBODY]
    if term := found.get(LabelKind.TERM):
        if not names:
            return term
        phrase = RowLabel(LabelKind.PHRASE, term.figure, "".join(others), entries[0][1] is term)
        return phrase if len(others) <= _MOST_OTHER_WORDS else None
    if others or not entries:
        return None
    return found.get(LabelKind.NAME) or found.get(LabelKind.WORD) or RowLabel(LabelKind.QUALIFIER)


def is_rating(text: str) -> bool:
    """Whether `text` can be a step on a scale, as "Below average" is."""
    return set(words_of(text)) <= _ratings()


def _entries(words: list[str]) -> Iterator[tuple[str, RowLabel | None]]:
    """The words, with the phrases of the vocabulary taken as one, and what the vocabulary says of each."""
    start = 0
    while start < len(words):
        for stop in range(start + _LONGEST_PHRASE, start, -1):
            if label := _dictionary().get(entry := " ".join(words[start:stop])):
                break
        yield entry, label
        start = stop


def _split_compound(word: str) -> list[str]:
    stem = None if word in _dictionary() else next((stem for stem in _stems() if stem in word), None)
    if stem is None:
        return [word]
    before, _, after = word.partition(stem)
    if after and after not in _dictionary() and not _UNSPACED.match(stem):
        return [word]  # Summer and Gesamtschule only start like a term.
    return [part for part in (before, stem, after) if part]


def _written_entries() -> Iterator[tuple[str, RowLabel]]:
    """Of two entries that read alike, the later one counts."""
    yield from ((entry, RowLabel(LabelKind.QUALIFIER)) for entry in vocabulary.QUALIFIERS.split())
    yield from ((entry, RowLabel(LabelKind.NOBODY)) for entry in vocabulary.NOBODY.split())
    kinds = {LabelKind.TERM: vocabulary.TERMS, LabelKind.WORD: vocabulary.WORDS, LabelKind.NAME: vocabulary.NAMES}
    for kind, figures in kinds.items():
        for figure, entries in figures.items():
            yield from ((entry, RowLabel(kind, figure)) for entry in entries.split())


@cache
def _dictionary() -> dict[str, RowLabel]:
    return {" ".join(words_of(entry)): label for entry, label in _written_entries()}


@cache
def _stems() -> list[str]:
    terms = (entry for entry, label in _dictionary().items() if label.kind is LabelKind.TERM)
    return [*words_of(vocabulary.STEMS), *filter(_UNSPACED.match, terms)]


@cache
def _ratings() -> frozenset[str]:
    return frozenset(words_of(vocabulary.RATINGS))


@cache
def _any_entry() -> str:
    """A pattern that every label matches once it has no capitals or accents, and few other cells do."""
    sure = "|".join(entry for entry, label in _dictionary().items() if label.kind >= LabelKind.TERM)
    weak = "|".join(entry for entry, label in _dictionary().items() if label.kind < LabelKind.TERM)
    # A term may stand among other words. The weaker entries make a label only among themselves.
    pattern = f"(?:^|[^a-z])(?:{sure})(?:$|[^a-z])|^(?:[^a-z0-9]*(?:{weak}))+[^a-z0-9]*$|{'|'.join(_stems())}"
    return _without_accents(pattern.replace(" ", "[^a-z]+").replace("ss", "(?:ss|ß)").replace("σ", "[σς]"))
