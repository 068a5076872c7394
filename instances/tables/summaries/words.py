"""Whether a cell reads like the label of a summary row."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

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


class RowLabel(NamedTuple):
    """A name has the `figure` that it would announce. A phrase has its `subjects`: the words beside the term,
    without spaces, once with and once without those that only qualify it.
    """

    kind: Wording
    figure: str = ""
    subjects: tuple[str, ...] = ()


def words_of(text: str) -> list[str]:
    """The words in `text`, without case or accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _without_accents(text))
    return re.findall(r"[^\W_]+|[∑⌀]", text.casefold())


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
    """What `text` says as a label, or None if it is none. A year, or a last remark in brackets, does not count."""
    if len(text) > _LONGEST_LABEL or "@" in text:
        return None
    written = words_of(re.sub(r"(?<=.)\([^()]*\)\W*$", "", text))
    words = [part for word in written if not is_year(word) for part in _split_compound(word)]
    entries = list(_entries(words))
    found = {label.kind: label for _, label in entries}
    if Wording.NOBODY in found and (len(entries) == 1 or "previewuser" in words):
        return found[Wording.NOBODY]
    others = [
        word
        for place, (word, label) in enumerate(entries)
        if label.kind is Wording.PLAIN or (label.kind is Wording.LINK and place in (0, len(entries) - 1))
    ]
    is_two_names = "," in text or (len(entries) == 2 and Wording.NAME in found)  # "Mean, Mark" and "Max Mean"
    if Wording.TERM in found and (others or is_two_names):
        beside = [(word, label.kind) for word, label in entries if label.kind < Wording.WORD]
        names = [word for word, kind in beside if kind in (Wording.PLAIN, Wording.NAME)]
        return RowLabel(Wording.PHRASE, subjects=("".join(word for word, _ in beside), "".join(names)))
    if others:
        return None
    if Wording.TERM in found or (Wording.WORD in found and not is_two_names):
        return RowLabel(Wording.TERM)
    return found.get(Wording.NAME) or found.get(Wording.WHOLE)


def is_rating(text: str) -> bool:
    """Whether `text` can be a step on a scale, as "Below average" is."""
    return set(words_of(text)) <= _ratings()


def _entries(words: list[str]) -> Iterator[tuple[str, RowLabel]]:
    """The words, with the vocabulary's pairs taken as one, and what the vocabulary says of each."""
    start = 0
    while start < len(words):
        pair = " ".join(words[start : start + 2])
        entry = pair if pair in _dictionary() else words[start]
        yield entry, _dictionary().get(entry, RowLabel(Wording.PLAIN))
        start += len(entry.split())


def _split_compound(word: str) -> list[str]:
    stem = None if word in _dictionary() else next((stem for stem in _stems() if stem in word), None)
    if stem is None:
        return [word]
    before, _, after = word.partition(stem)
    if after and after not in _dictionary() and not _UNSPACED.match(stem):
        return [word]  # Summer only starts like a term.
    return [part for part in (before, stem, after) if part]


@cache
def _dictionary() -> dict[str, RowLabel]:
    lists = {
        RowLabel(Wording.PLAIN): vocabulary.SCHOOLS,
        RowLabel(Wording.LINK): vocabulary.LINKS,
        RowLabel(Wording.QUALIFIER): vocabulary.QUALIFIERS,
        RowLabel(Wording.WHOLE): vocabulary.WHOLES,
        RowLabel(Wording.WORD): vocabulary.WORDS,
        RowLabel(Wording.TERM): vocabulary.TERMS,
        RowLabel(Wording.NOBODY): vocabulary.NOBODY,
    } | {RowLabel(Wording.NAME, figure): names for figure, names in vocabulary.NAMES.items()}
    return {" ".join(words_of(entry)): label for label, entries in lists.items() for entry in entries.split()}


@cache
def _stems() -> list[str]:
    terms = (entry for entry, label in _dictionary().items() if label.kind is Wording.TERM)
    return [*words_of(vocabulary.STEMS), *filter(_UNSPACED.match, terms)]


@cache
def _ratings() -> frozenset[str]:
    return frozenset(words_of(vocabulary.RATINGS))


@cache
def _any_entry() -> str:
    """A pattern that every label matches once it has no capitals or accents, and few other cells do."""
    entries = "|".join(entry for entry, label in _dictionary().items() if label.kind >= Wording.WHOLE)
    pattern = f"(?:^|[^a-z0-9])(?:{entries})(?:$|[^a-z0-9])|{'|'.join(_stems())}"
    return _without_accents(pattern.replace(" ", "[^a-z]+").replace("ss", "(?:ss|ß)").replace("σ", "[σς]"))
