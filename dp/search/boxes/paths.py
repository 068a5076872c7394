"""Small operations on boxes and paths.

A *box* gives each layer a range of nodes, from `box[LOW, layer]` to `box[HIGH, layer]`. Its first layer is the start,
and its last is the end. A path is held as a box whose ranges are single nodes.
"""

from ....model.columns import Ints
from ....model.compiling import borrowing, routine
from .profiles import Profiles

LOW, HIGH = range(2)


@borrowing
def copy_box(box: Ints, copy: Ints) -> None:
    for layer in range(box.shape[1]):
        copy[LOW, layer], copy[HIGH, layer] = box[LOW, layer], box[HIGH, layer]


@routine
def amount_on(profiles: Profiles, profile: int, path: Ints, steps: Ints) -> int:
    """The `profile`'s exact amount on a `path` that is in order, or -1 if a target has too few or too many takers."""
    slopes, offsets = profiles.slopes, profiles.offsets
    piece, stop_piece, amount = profiles.first_piece[profile], profiles.first_piece[profile + 1], 0
    for layer in range(1, path.shape[1] - 1):
        node, free = path[LOW, layer], profiles.below[piece]
        piece = first_at_least(profiles.top, piece, stop_piece, node)
        start, stop = max(free, profiles.first_taker[piece]), profiles.below[piece]
        slope, offset = slopes[stop] - slopes[start], offsets[stop] - offsets[start]
        if not profiles.is_ordered[profile]:
            steps[0] += (stop - start) // 2
            for agent in range(start, stop):
                falls_short = profiles.last_reached[agent] < piece
                slope -= falls_short * (slopes[agent + 1] - slopes[agent])
                offset -= falls_short * (offsets[agent + 1] - offsets[agent])
        if slope > profiles.most[profile] or (slope < profiles.fewest[profile] and profiles.last_exempt[node] < node):
            return -1
        amount += slope * profiles.level[node] - offset
    steps[0] += 5 * path.shape[1]
    return amount


@borrowing
def keep_order(profiles: Profiles, box: Ints) -> bool:
    """Shrink each range to the nodes that have arcs from the range before and to the next. False if none is left."""
    for layer in range(1, box.shape[1]):
        box[LOW, layer] = max(box[LOW, layer], profiles.first_head[box[LOW, layer - 1]])
        box[HIGH, layer] = min(box[HIGH, layer], profiles.last_head[box[HIGH, layer - 1]])
        if box[LOW, layer] > box[HIGH, layer]:
            return False
    for layer in range(box.shape[1] - 2, -1, -1):
        box[LOW, layer] = max(box[LOW, layer], profiles.earliest[box[LOW, layer + 1]])
        box[HIGH, layer] = min(box[HIGH, layer], profiles.latest[box[HIGH, layer + 1]])
        if box[LOW, layer] > box[HIGH, layer]:
            return False
    return True


@borrowing
def move_to_front(order: Ints, place: int) -> None:
    """The fail-first heuristic: move the entry at `place` to the front, so that it is tested first next time."""
    moved = order[place]
    for earlier in range(place, 0, -1):
        order[earlier] = order[earlier - 1]
    order[0] = moved


@borrowing
def first_at_least(values: Ints, start: int, stop: int, wanted: int) -> int:
    """Binary search for the first place from `start` with at least `wanted`. There must be one before `stop`."""
    count = stop - start
    while count > 1:
        half = count >> 1
        start += half * (values[start + half - 1] < wanted)  # a branch here would be mispredicted too often
        count -= half
    return start
