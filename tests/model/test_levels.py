import random

import numpy as np
import pytest

from fairtargets.model.levels import Levels


@pytest.mark.parametrize("seed", range(60))
def test_runs_behave_as_the_list_of_their_levels(seed):
    draw = random.Random(seed)
    step, origin = draw.randint(1, 4), draw.randint(-9, 9)
    grid = [tick for tick in range(draw.randint(5, 40)) if (tick + origin) % step == 0]
    extra = draw.sample(range(45), draw.randint(0, 3))
    levels = Levels(np.array(grid[:1]), np.array(grid[-1:]), step).including(np.array(extra, np.int64))
    listed, probes = sorted({*grid, *extra}), np.arange(-2, 50)

    assert (len(levels), levels.listed.tolist()) == (len(listed), listed)
    assert levels.count_below(probes).tolist() == [sum(level < probe for level in listed) for probe in probes]
    assert probes[levels.holds(probes)].tolist() == [probe for probe in probes.tolist() if probe in levels] == listed
    assert levels.multiples(6, origin).listed.tolist() == [level for level in listed if (level + origin) % 6 == 0]

    cuts = draw.sample(range(-2, 50), 5)
    pieces = levels.cut_after(np.array(cuts))
    assert pieces.listed.tolist() == listed
    assert not any(((pieces.low <= cut) & (cut < pieces.high)).any() for cut in cuts)
