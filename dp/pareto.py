"""Dominance between vectors of exact integers."""

import numpy as np

from ..model.columns import Ints, Mask

_FEW = 48  # below this, comparing all pairs is quicker than loading and calling moocore


def undominated(vectors: Ints) -> Mask:
    """The rows of `vectors` that no other row matches or beats in every column. Of equal rows, the first is kept."""
    if len(vectors) <= _FEW:
        covers = (vectors[:, None] >= vectors).all(axis=2)
        is_earlier = ~np.tri(len(vectors), dtype=bool)
        beats = covers & (~covers.T | is_earlier)
        return np.logical_not(beats.any(axis=0))
    columns = vectors.shape[1]
    if columns < 2:
        return np.arange(len(vectors)) == (vectors.argmax() if columns else 0)
    if columns > 250:  # more than moocore takes
        rank = np.arange(len(vectors))
        beaten = (
            ((vectors >= row).all(axis=1) & ((vectors > row).any(axis=1) | (rank < index))).any()
            for index, row in enumerate(vectors)
        )
        return ~np.fromiter(beaten, bool)

    import moocore

    if vectors.max() >= 2**53:  # moocore works in floats, which hold ranks exactly
        vectors = np.column_stack([np.sort(column).searchsorted(column) for column in vectors.T])
    return moocore.is_nondominated(vectors, maximise=True)
