"""Cells as group labels."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ...model import limits
from ...model.groups import FEWER_GROUPS, Groups
from ...model.labels import group_label
from ...model.scalars import scalar
from .arrays import Cells, encoded, texts, to_numpy
from .numerals import UNSAVED_FORMULA, Fault


def folded(name: str) -> str:
    """What is left of a name when case and spaces do not count."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "").split())


def read_labels(cells: Cells, fault: Fault) -> tuple[Groups, list[str]]:
    """The groups in cells of which none is missing, and remarks on labels that look alike."""
    coded = encoded(cells)
    limits.require_within(len(coded.dictionary), limits.GROUPS, "groups", FEWER_GROUPS)
    codes, written = to_numpy(coded.indices), [group_label(cell) for cell in coded.dictionary]
    if UNSAVED_FORMULA in written:
        raise fault(int((codes == written.index(UNSAVED_FORMULA)).argmax()), "is not a label")

    tidy = {label: unicodedata.normalize("NFC", label.strip()) for label in written}
    position = {label: code for code, label in enumerate(dict.fromkeys(tidy.values()))}
    remarks = [
        *(f"{alike} were read as one group" for alike in _alike(tidy.items())),
        *(
            f"{alike} differ only in case, spaces or a final period, and are separate groups"
            for alike in _alike((label, folded(label).rstrip(".")) for label in position)
        ),
    ]
    recode = np.array([position[tidy[label]] for label in written], np.int64)
    return Groups(recode[codes], tuple(position)), remarks


def with_value_labels(cells: Cells, labels: dict[float | str, str]) -> Cells:
    """A survey's codes as the `labels` that it gives them. Two codes never become one label."""
    if not labels:
        return cells
    coded = encoded(cells)
    codes = coded.dictionary.to_pylist()
    names = ["" if scalar(code) is None else labels.get(code) or group_label(code) for code in codes]
    uses = Counter(names)
    distinct = [
        f"{name} ({group_label(code)})" if name and uses[name] > 1 else name
        for code, name in zip(codes, names, strict=True)
    ]
    return texts(distinct).take(coded.indices)


def _alike(keyed: Iterable[tuple[object, str]]) -> list[str]:
    """Each set of items that share a key, in words."""
    sharing = defaultdict(list)
    for item, key in keyed:
        sharing[key].append(repr(item))
    return [" and ".join(items) for items in sharing.values() if len(items) > 1]
