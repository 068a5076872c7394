"""Cells as group labels, and the labels that a survey gives its codes."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ...model import limits
from ...model.groups import FEWER_GROUPS, Groups
from ...model.labels import group_label
from ...model.scalars import scalar
from .arrays import Cells, distinct, texts, to_arrow

_SHORT_SCALE = 10  # from its first step to its last
_NO_ANSWER = re.compile(
    r"refus|don.?t know|do not know|unknown|missing|omit|absent|invalid|skip|declin|prefer not|no (?:answer|response)"
    r"|not (?:appl|avail|answer|asked|admin|given|known|reached|stated|tested)|inappl|^(?:n/?a|dk|nsp?|k\.? ?a\.?)$"
    r"|keine angabe|wei(?:ß|ss) nicht|verweiger|fehl|ne sait pas|sans réponse|no (?:sabe|contesta)|não sabe|weet niet",
    re.IGNORECASE,
)


def folded(name: str) -> str:
    """What is left of a name when case and spaces do not count."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "").split())


def read_labels(cells: Cells) -> tuple[Groups, list[str]]:
    """The groups in cells of which none is missing, and remarks on labels that look alike."""
    cells, places = distinct(cells)
    limits.require_within(len(cells), limits.GROUPS, "groups", FEWER_GROUPS)
    written = list(map(group_label, cells))
    tidy = {label: unicodedata.normalize("NFC", label.strip()) for label in written}
    position = {label: code for code, label in enumerate(dict.fromkeys(tidy.values()))}
    remarks = [f"{alike} were read as one group" for alike in _alike(tidy.items())]
    for alike in _alike((label, folded(label).rstrip(".")) for label in position):
        remarks.append(f"{alike} differ only in case, spaces or a final period, and are separate groups")
    codes = np.array([position[tidy[label]] for label in written], np.int64)
    return Groups(codes[places], tuple(position)), remarks


def with_value_labels(cells: Cells, labels: dict[float | str, str] | None) -> Cells:
    """A survey's codes as the `labels` that it gives them. Two codes never become one label."""
    if not labels:
        return cells
    cells, places = distinct(cells)
    named = [
        (code, "" if scalar(code) is None else labels.get(code) or group_label(code)) for code in cells.to_pylist()
    ]
    uses = Counter(name for _, name in named)
    names = [f"{name} ({group_label(code)})" if name and uses[name] > 1 else name for code, name in named]
    return texts(names).take(to_arrow(places))


def doubtful_codes(values: list[float], labels: dict[float | str, str]) -> list[float]:
    """Those of a column's distinct `values`, in rising order, that have one of the `labels` and are no step of a scale.

    A survey may label -1 as "Refused", and yet not declare it missing. A scale has a label for each step, or is short
    and has one for each end. It is negative only if it is symmetric.
    """
    answers = {code for code, label in labels.items() if not isinstance(code, str) and not _NO_ANSWER.search(label)}
    answers = {code for code in answers if code >= 0 or -code in answers}
    if scores := [value for value in values if value not in labels]:
        low = max((code for code in answers if code < scores[0]), default=-np.inf)
        high = min((code for code in answers if code > scores[-1]), default=np.inf)
        steps = {code for code in answers if low <= code <= high <= low + _SHORT_SCALE}
    else:
        ordered = np.array(sorted(answers))
        longest_run = max(np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1), key=len)
        steps = set(longest_run.tolist()) if len(longest_run) > 1 else answers
    steps = {step for step in steps if step >= 0 or min(steps) == -max(steps)}
    return [value for value in values if value in labels and value not in steps]


def _alike(keyed: Iterable[tuple[object, str]]) -> list[str]:
    """Each set of items that share a key, in words."""
    sharing = defaultdict(list)
    for item, key in keyed:
        sharing[key].append(repr(item))
    return [" and ".join(items) for items in sharing.values() if len(items) > 1]
