"""A short cut for maximum welfare: charge a toll for each target, and drop the limit on their number.

That takes one pass instead of k. If the best path under the toll has exactly k targets, no path with at most k
can gain more, as it would pay no more toll. But the optimum is not concave in k, so there may be no such toll.
This only ever proves an answer or gives up.
"""

from fairtargets.dp.graph import START
from fairtargets.dp.steps import KernelSteps
from fairtargets.model.limits import Deadline


def best_path(layer: KernelSteps, k: int, rough_gains: list[int], deadline: Deadline) -> list[int] | None:
    """An optimal path, or None. `rough_gains[j]` guesses what one more target adds to the best j."""

    def guess(targets: int) -> int:
        return sum(rough_gains[max(targets - 1, 0) : targets + 1]) // 2

    toll = guess(k)
    fewer, more = (0, 0), None  # the targets and welfare of the nearest best paths on each side of k
    for _ in range(2 + k // 4):
        if deadline.passed:
            break
        path, welfare = _best_under(layer, toll)
        if len(path) == k or (len(path) < k and not toll):
            return path
        if more and fewer[0] and not fewer[0] < len(path) < more[0]:
            break
        fewer, more = ((len(path), welfare), more) if len(path) < k else (fewer, (len(path), welfare))
        chord = (more[1] - fewer[1]) // (more[0] - fewer[0]) if more else 0
        corrected = toll * guess(k) // max(guess(len(path)), 1)
        is_first_side = not (more and fewer[0])
        toll = min(corrected, welfare) if is_first_side and corrected not in (0, toll) else chord
    return None


def _best_under(layer: KernelSteps, toll: int) -> tuple[list[int], int]:
    """The best path without its idle targets, and its welfare."""
    values, parents = layer.with_toll(toll)
    node, path, welfare = int(values.argmax()), [], 0
    while node != START:
        parent = int(parents[node])
        if gain := int(values[node] - values[parent]) + toll:
            path.append(node)
        node, welfare = parent, welfare + gain
    return path[::-1], welfare
