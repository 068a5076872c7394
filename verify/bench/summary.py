"""The figures by which papers compare methods, for the terminal and as a LaTeX table."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple, Self

from ...model.text import printable
from .runs import Ending, Run

TIME_SHIFT, NODE_SHIFT = 1, 100  # as is usual for MILP solvers; they keep the easiest instances from ruling a mean
HEADER = ("contender", "instances", "solved", "proved", "time, s", "nodes", "LP gap", "final gap")

_LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # which would be read as part of the \\ that ends the row before
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


class SummaryRow(NamedTuple):
    """One contender's runs on so many `instances`. It `solved` those on which it finished and was not refuted.

    `seconds` and `nodes` are shifted geometric means, and an unsolved instance counts as the time limit. The gaps are
    arithmetic means. In `gap`, a run that ended with no targets or no bound counts as 1. `nodes` and `lp_gap` are of
    the runs that have them. A figure is None if no run has it.
    """

    contender: str
    instances: int
    solved: int
    proved: int
    seconds: float
    nodes: float | None
    lp_gap: float | None
    gap: float | None

    @classmethod
    def of(cls, contender: str, runs: Sequence[Run], time_limit: float) -> Self:
        times = [time_limit if run.seconds is None else run.seconds for run in runs]
        nodes = [run.nodes for run in runs if run.nodes is not None]
        lp_gaps = [run.lp_gap for run in runs if run.lp_gap is not None]
        gaps = [_final_gap(run) for run in runs]
        has_bounds = any(gap is not None for gap in gaps)
        return cls(
            contender,
            instances=len(runs),
            solved=sum(run.seconds is not None for run in runs),
            proved=sum(map(_is_proved, runs)),
            seconds=shifted_geometric_mean(times, TIME_SHIFT),
            nodes=shifted_geometric_mean(nodes, NODE_SHIFT) if nodes else None,
            lp_gap=statistics.fmean(lp_gaps) if lp_gaps else None,
            gap=statistics.fmean(1 if gap is None else gap for gap in gaps) if has_bounds else None,
        )

    def cells(self) -> list[str]:
        """The row as text, in the order of `HEADER`."""
        nodes = "-" if self.nodes is None else f"{self.nodes:,.0f}"
        gaps = ("-" if gap is None else f"{gap:.2%}" for gap in (self.lp_gap, self.gap))
        counts = map(str, (self.instances, self.solved, self.proved))
        return [self.contender, *counts, f"{self.seconds:.3f}", nodes, *gaps]


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    """The geometric mean of value + shift, less the shift."""
    return shift * math.expm1(statistics.fmean(math.log1p(value / shift) for value in values))


def legend(time_limit: float) -> str:
    return (
        f"Shifted geometric means of time (shift {TIME_SHIFT} s; an unsolved instance counts as {time_limit:g} s) "
        f"and nodes (shift {NODE_SHIFT}), and mean gaps"
    )


def latex(rows: Sequence[SummaryRow], time_limit: float, is_partial: bool) -> str:
    """A `tabular` that needs no package, to be put into a `table` with a caption of the author's own."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(printable(cell).translate(_LATEX_ESCAPES) for cell in cells) + r" \\"

    remark = rf"\multicolumn{{{len(HEADER)}}}{{l}}{{Partial: the benchmark was interrupted.}} \\"
    lines = [
        f"% {legend(time_limit)}.",
        rf"\begin{{tabular}}{{l{'r' * (len(HEADER) - 1)}}}",
        r"\hline",
        line(HEADER),
        r"\hline",
        *(line(row.cells()) for row in rows),
        r"\hline",
        *([remark] if is_partial else []),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _is_proved(run: Run) -> bool:
    """Whether one of our methods proved its answer. The user's code gives no proof that no targets are valid."""
    return run.ending in (Ending.OPTIMAL, Ending.INFEASIBLE) and not run.contender.function


def _final_gap(run: Run) -> float | None:
    if run.ending is Ending.WRONG:
        return None
    return 0.0 if _is_proved(run) else run.gap
