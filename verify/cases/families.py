"""Seeded families of agents, each aimed at one way in which algorithms for this problem go wrong."""

from collections.abc import Callable
from random import Random

Rows = list[tuple[int, int]]  # each agent's skill and capacity


def uniform(draw: Random, n: int) -> Rows:
    span, widest = draw.choice((6, 12, 20, 30)), draw.choice((3, 6, 10, 15))
    return [(draw.randint(0, span), draw.randint(1, widest)) for _ in range(n)]


def common_capacity(draw: Random, n: int) -> Rows:
    capacity = draw.randint(2, 12)
    span = capacity * draw.randint(1, 4)
    return [(draw.randint(0, span), capacity) for _ in range(n)]


def ties(draw: Random, n: int) -> Rows:
    """Evenly spaced, so that many target sets are equally good."""
    step = draw.randint(1, 3)
    capacities = [step * draw.randint(1, 3) for _ in range(2)]
    return [(step * place, draw.choice(capacities)) for place in draw.sample(range(n + 1), n)]


def duplicates(draw: Random, n: int) -> Rows:
    skills, capacities = zip(*uniform(draw, n // 2 + 1), strict=True)
    return [(draw.choice(skills), draw.choice(capacities[:2])) for _ in range(n)]


def edges(draw: Random, n: int) -> Rows:
    """Each agent starts or ends on another's skill or reach, or one step beside it."""
    rows, marks = [], [12]
    for _ in range(n):
        mark, capacity = draw.choice(marks) + draw.choice((-1, 0, 0, 0, 1)), draw.randint(1, 6)
        skill = max(mark - draw.choice((0, capacity)), 0)
        rows.append((skill, capacity))
        marks += [skill, skill + capacity]
    return rows


def chain(draw: Random, n: int) -> Rows:
    """Each agent starts within the reach of the last, so a target for one cuts short the next."""
    rows, skill, typical = [], 0, draw.randint(3, 9)
    for _ in range(n):
        capacity = typical + draw.choice((-1, 0, 0, 2))
        rows.append((skill, capacity))
        skill += draw.randint(1, capacity)
    return rows


def clusters(draw: Random, n: int) -> Rows:
    centres, typical = [draw.randint(0, 40) for _ in range(draw.randint(2, 4))], draw.randint(2, 8)
    return [(draw.choice(centres) + draw.randint(0, 3), typical + draw.randint(0, 2)) for _ in range(n)]


def unequal_capacities(draw: Random, n: int) -> Rows:
    return [(draw.randint(0, 20), draw.choice((draw.randint(1, 3), draw.randint(8, 40)))) for _ in range(n)]


def plateau(draw: Random, n: int) -> Rows:
    """Short reaches inside a long one: one more target may add nothing where two more do."""
    length = draw.randint(5, 16)
    inner = [(draw.randint(1, length), draw.choice((1, 1, 2, 3, length // 2))) for _ in range(n - 1)]
    return [(0, length), *inner]


def percentages(draw: Random, n: int) -> Rows:
    """Scores out of 100, where near misses replace ties."""
    return [(draw.randint(0, 100), draw.randint(5, 50)) for _ in range(n)]


def degenerate(draw: Random, n: int) -> Rows:
    """Negative skills, and agents who cannot move."""
    return [(draw.randint(-8, 4), draw.choice((0, 0, 1, 2, 5, 9))) for _ in range(n)]


def large_values(draw: Random, n: int, top: int) -> Rows:
    """A small case, stretched or moved far out. Tiny differences then decide, and narrow types overflow."""
    rows = draw.choice((uniform, ties, edges, chain, plateau))(draw, n)
    digits = len(str(top)) - 1
    scale = draw.choice((1, *[10 ** draw.randint(0, min(max(digits - 2, 0), 13))] * 3))
    offset = draw.choice((0, 10 ** draw.randint(0, digits) // 2)) if scale > 1 else draw.randint(0, top // 2)
    return [(offset + scale * p + draw.randint(0, 2), scale * c + draw.randint(0, 2)) for p, c in rows]


def far_reach(draw: Random, n: int, top: int) -> Rows:
    """Some capacities dwarf the others, which defeats rounding by a capacity."""
    giant = min(10 ** draw.randint(3, 9), top)
    return [(skill, draw.choice((capacity, giant))) for skill, capacity in uniform(draw, n)]


def many_agents(draw: Random, n: int, span: int) -> Rows:
    widest = draw.randint(2, max(span // 3, 2))
    narrowest = draw.choice((1, widest // 2, widest))
    peak = draw.uniform(0, span)
    return [(round(draw.triangular(0, span, peak)), draw.randint(narrowest, widest)) for _ in range(n)]


def _named(*families: Callable[..., Rows]) -> dict[str, Callable[..., Rows]]:
    return {family.__name__.replace("_", "-"): family for family in families}


SMALL = _named(
    *(uniform, common_capacity, ties, duplicates, edges, chain, clusters),
    *(unequal_capacities, plateau, percentages, degenerate),
)
LARGE = _named(large_values, far_reach)
MANY = _named(many_agents)
FAMILIES = SMALL | LARGE | MANY
# These are for our MILP alone. They draw their agents from the families above.
CUSTOM_MODELS, MID_SIZED = MILP_FAMILIES = ("custom-models", "mid-sized")
SCENARIOS = "scenarios"  # hedged cases, for those of our methods that take them
# These are for our own methods: dozens of small groups, and groups that overlap or are pooled.
MANY_GROUPS, OVERLAPPING = GROUP_FAMILIES = ("many-groups", "overlapping-groups")
