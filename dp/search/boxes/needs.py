"""What a path needs to replace the incumbent, in the form that compiled code can read."""

from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints
from ....model.compiling import routine
from ..incumbent import Incumbent


class Needs(NamedTuple):
    """What a path must achieve. The first profiles are the resources, and sums are as in `WorstSum`."""

    cutoff: float  # no lower value is of interest
    resources: int
    # For each profile.
    threshold: Ints
    floor: Ints
    scale: Floats  # 1 / its divisor, in a goal that is a plain minimum; else 0
    # For each sum. The first `goal_sums` are the parts of the goal.
    goal_sums: int
    first_term: Ints
    worst: Ints
    least: Floats
    rounding_margin: float
    # For each term of a sum. `lowest_sum` changes their order within the sum.
    term_profile: Ints
    term_scale: Floats


def build_needs(incumbent: Incumbent, count: int) -> Needs:
    """What a path needs to replace the `incumbent`, for the `count` profiles before the surrogate."""
    sums, resources = incumbent.sums, len(incumbent.resources)
    return Needs(
        cutoff=float(incumbent.least_value),
        resources=resources,
        threshold=np.pad(incumbent.thresholds, (0, count - resources)),
        floor=np.pad(incumbent.floors, (0, count - resources)),
        scale=np.pad(incumbent.scales, (0, count - resources)),
        goal_sums=sum(each in incumbent.parts for each in sums),
        first_term=np.cumsum([0, *(len(each.resources) for each in sums)]),
        worst=np.array([each.worst for each in sums], np.int64),
        least=np.array([each.least for each in sums], float),
        rounding_margin=incumbent.rounding_margin,
        term_profile=incumbent.row_resources[resources:].copy(),
        term_scale=np.concatenate([np.empty(0), *(each.scales for each in sums)]),
    )


@routine
def lowest_sum(needs: Needs, index: int, amounts: Ints) -> float:
    """The sum with this `index`, for these `amounts`. Hoare's selection moves its lowest terms to the front."""
    profile, scale = needs.term_profile, needs.term_scale
    first, last = needs.first_term[index], needs.first_term[index + 1] - 1
    start, rank = first, first + needs.worst[index] - 1
    while first < last:
        pivot, left, right = amounts[profile[rank]] * scale[rank], first, last
        while left <= right:
            while amounts[profile[left]] * scale[left] < pivot:
                left += 1
            while amounts[profile[right]] * scale[right] > pivot:
                right -= 1
            if left <= right:
                profile[left], profile[right] = profile[right], profile[left]
                scale[left], scale[right] = scale[right], scale[left]
                left, right = left + 1, right - 1
        if right < rank:
            first = left
        if rank < left:
            last = right
    total = 0.0
    for term in range(start, rank + 1):
        total += amounts[profile[term]] * scale[term]
    return total
