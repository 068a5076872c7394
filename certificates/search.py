"""The search for a proof that no plan beats a bound: branch and price, on the checker's regions.

A region is narrowed by each row alone, and by the sums of rows that column generation finds. If the coarseness of its
pieces is what keeps the bound up, they are cut finer. Otherwise the region is split.
"""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..formulations.decomposition.master import Columns, Mixture
from ..model.columns import Floats, Ints
from ..model.errors import SolverError
from ..model.exact import Exact
from ..model.limits import Deadline
from ..verify.checker import Challenge, Instance, Pieces, Placement, Query, Region, RejectedError, most_of, score
from .multipliers import FloatRows, completed, exact_multipliers
from .transcript import Narrowing, Transcript, count_arcs, holds

_FIRST_PIECES, _MOST_PIECES = 32, 2000  # of each layer
_MOST_ARCS = 20_000_000  # of one step. A region that needs more is split
_ARCS_ALONE = 3_000_000  # of a step with each row alone, over all rows
_PRECISE_ARCS = 80_000  # of a step that counts in Python's integers
_ROWS_ALONE = 400  # with more rows than this, they are not tried one by one
_ROUNDS = 30  # of column generation, before the region is cut or split anyway
_KEPT_COLUMNS, _KEPT_TIES = 40, 3
_FEW_VARIABLES = 8  # with more that are fractional, it is better to split a target's range
_COARSE = 0.3  # pieces are too coarse if they account for this share of the bound
_CONVERGED = 0.1  # column generation stops if a new column gains less than this share of the bound
_NEGLIGIBLE = 1e-7  # as a weight in a mixture, or as the distance of a variable from a whole number


class Beaten(Exception):
    """There is no proof, since this `plan` obeys the rules and has the better `value`."""

    def __init__(self, plan: Placement, value: Exact) -> None:
        self.plan, self.value = plan, value


class OpenRegion(NamedTuple):
    """A region that is still to be closed, with the columns and the multipliers to start from."""

    region: Region
    columns: Columns
    multipliers: Floats


class Prover:
    """Finds the proof for one query. `known` are the targets of a good plan, from which it starts."""

    def __init__(
        self, instance: Instance, query: Query, bound: Exact | None, known: Sequence[int], deadline: Deadline
    ) -> None:
        self._instance, self._query, self._bound, self._known = instance, query, bound, known
        self._challenge, self._deadline = Challenge(instance, query, bound), deadline
        self._transcript = Transcript(self._challenge, deadline)
        self._rows = FloatRows(self._challenge, known, self._transcript.steps.arc_filter.local_rows)
        self._breakpoints = self._find_breakpoints()
        self._ties = list[Narrowing]()  # the latest exact multipliers
        count = len(self._rows.numbers)
        self._rows_alone = None
        if 1 < count <= _ROWS_ALONE:
            self._rows_alone = self._transcript.prepare(self._rows.scaled(np.eye(count)))

    def _find_breakpoints(self) -> Ints:
        """Between two of these ticks, no choice changes that a row counts, and no row tells the levels apart."""
        instance, figures, arc_filter = self._instance, self._rows.figures, self._transcript.steps.arc_filter
        named = [end for figure in figures for end in (figure.low - 1, figure.high)]
        named += [end for tick in (*self._query.required, instance.absent) for end in (tick - 1, tick)]
        for ticks in [rule[0] for rule in arc_filter.on_takers] + [rule[0] for rule in arc_filter.on_neighbours]:
            if ticks is not None:  # the ends of each stretch of levels that has the rule
                step = self._query.step
                named += [*(np.setdiff1d(ticks, ticks + step) - 1), *np.setdiff1d(ticks, ticks - step)]
        groups = {getattr(figure, "group", None) for figure in figures}
        groups = {None} if arc_filter.on_takers or not groups else groups
        who = np.concatenate([instance.members[group] for group in groups])
        return np.unique(np.concatenate((instance.skill[who], *instance.reach[:, who], named)))

    def proof(self) -> dict[str, Any]:
        """The `steps` and `multipliers` of the proof. Raises `Beaten` if there is none."""
        region = self._transcript.steps.root()
        path = np.array([*self._known, *[self._instance.absent] * (self._query.k - len(self._known))], np.int64)
        columns = Columns(path[None], self._rows.activity(self._known)[None])
        is_first = np.arange(len(self._rows.numbers)) < max(self._challenge.goal_rows, 1)
        waiting = [OpenRegion(next(iter(self._refine(region)), region), columns, is_first.astype(float))]
        while waiting:
            waiting += reversed(self._advance(waiting.pop()))
        return self._transcript.proof()

    def _advance(self, node: OpenRegion) -> list[OpenRegion]:
        """Narrow the region, and return what is left of it: nothing, a finer region, or two parts."""
        node = node._replace(region=self._propagate(node.region))
        mixture, is_coarse = None, False
        if not node.region.is_empty():
            node, mixture, is_coarse = self._generate_columns(node)
        region = node.region
        if region.is_empty():
            self._transcript.close()
            return []
        parts = self._refine(region) if is_coarse else []
        if mixture and not parts:
            parts = self._separate_variable(region, mixture) or self._separate_paths(region, node.columns, mixture)
        parts = parts or self._refine(region) or self._halve(region) or self._settle(region)
        latest = node.columns.take(np.arange(len(node.columns.paths))[-_KEPT_COLUMNS:])
        return [OpenRegion(part, latest, node.multipliers) for part in parts]

    # Narrowing

    def _propagate(self, region: Region) -> Region:
        """Narrow the region by each row alone, for as long as that helps."""
        while self._rows_alone and not region.is_empty():
            if len(self._rows.numbers) * count_arcs(region) > _ARCS_ALONE:
                break
            before, (region, _) = region, self._transcript.narrow(region, self._rows_alone)
            if region is before:
                break
        return region

    def _generate_columns(self, node: OpenRegion) -> tuple[OpenRegion, Mixture | None, bool]:
        """The narrowed node, the last mixture of its columns, and whether finer pieces would do more than a split."""
        (region, columns, multipliers), mixture, is_coarse = node, None, False
        for _ in range(_ROUNDS):
            region, path, bound = self._price(region, multipliers)
            if region.is_empty():
                return node._replace(region=region), None, False
            targets = self._targets(path)
            activity, is_valid = self._rows.activity(targets), self._is_valid(targets)
            value = self._rows.best_sum(multipliers, activity, region.ranges)
            could_win = value >= 0 if self._rows.unknowns else (activity >= 0).all()
            if is_valid and could_win and not self._query.ranges:
                self._try(Placement(targets, {}))
            if len(multipliers) <= 1 and not self._rows.unknowns:  # there is nothing to choose
                return node._replace(region=region), None, True

            is_coarse = not is_valid or bound - value > _COARSE * bound
            is_inside = holds(region, columns.paths)
            has_converged = mixture is not None and (
                is_inside[mixture.weights > _NEGLIGIBLE].all() and value - mixture.value <= _CONVERGED * bound
            )
            columns = columns.take(is_inside & (columns.paths != path).any(axis=1)).plus(path, activity)
            mixture = self._rows.best_mixture(columns, region.ranges, multipliers, self._deadline)
            if mixture is None or not mixture.multipliers.any():
                break
            multipliers = mixture.multipliers
            if has_converged:
                break
        if mixture and self._challenge.strict and abs(mixture.value) < self._rows.rounding_error(multipliers):
            region = self._break_tie(region, columns.paths[mixture.weights.argmax()], multipliers)
        return OpenRegion(region, columns, multipliers), mixture, is_coarse

    def _price(self, region: Region, multipliers: Floats, is_precise: bool = False) -> tuple[Region, Ints, float]:
        """The region narrowed by this sum of rows, the tops of the pieces on its longest path, and the sum's bound."""
        narrowing = self._transcript.prepare(self._rows.scaled([multipliers], is_precise))
        narrowed, (arcs, forward) = self._transcript.narrow(region, narrowing)
        most = int(forward[-1][0, 0]) + most_of(narrowing.sums.rests[0], region.ranges)
        bound = float(most) / self._rows.scale(multipliers, is_precise)
        is_blurred = not is_precise and bound < 2 * self._rows.rounding_error(multipliers)
        if is_blurred and not narrowed.is_empty() and count_arcs(narrowed) <= _PRECISE_ARCS:
            return self._price(narrowed, multipliers, is_precise=True)
        piece, path = 0, []
        for layer in range(self._query.k, 0, -1):
            piece = int((forward[layer][0] + arcs[layer][0, :, piece]).argmax())
            path.append(region.layers[layer].high[piece])
        return narrowed, np.array(path[::-1], np.int64), bound

    def _break_tie(self, region: Region, path: Ints, multipliers: Floats) -> Region:
        """With continuous variables, a plan that is as good as the bound can be closed only by exact multipliers."""
        if count_arcs(region) > _PRECISE_ARCS:
            return region
        for narrowing in self._ties:
            region = region if region.is_empty() else self._transcript.narrow(region, narrowing)[0]
        if region.is_empty() or not holds(region, path[None])[0]:
            return region
        among = self._rows.numbers[multipliers > 0].tolist()
        found = exact_multipliers(self._challenge, self._targets(path), region.ranges, among)
        if found is None:
            return region
        self._ties = [self._transcript.prepare(found), *(each for each in self._ties if each.stored != found)]
        del self._ties[_KEPT_TIES:]
        return self._transcript.narrow(region, self._ties[0])[0]

    # Plans

    def _targets(self, path: Ints) -> list[int]:
        return sorted(set(path.tolist()) - {self._instance.absent})

    def _is_valid(self, targets: list[int]) -> bool:
        """Whether the targets obey the rules that forbid arcs."""
        ticks = np.array([0, *targets, self._instance.absent])
        tails, heads = Pieces(ticks[:-1], ticks[:-1]), Pieces(ticks[1:], ticks[1:])
        return bool(self._transcript.steps.arc_filter.may_follow(tails, heads).diagonal().all())

    def _try(self, plan: Placement) -> None:
        """End the search if the plan obeys the rules and beats the bound."""
        with contextlib.suppress(RejectedError):
            value = score(self._instance, self._query, plan)
            if self._bound is None or value > self._bound:
                raise Beaten(plan, value)

    # Each of the following returns the regions that take this one's place, or none if it does not apply.

    def _refine(self, region: Region) -> list[Region]:
        """The region in smaller pieces: cut at breakpoints while there are any, and then in the middle."""
        inner = region.layers[1:-1]
        if 4 * count_arcs(region) > _MOST_ARCS or any(2 * len(low) > _MOST_PIECES for low, _ in inner):
            return []
        cuts = [self._cuts_at_breakpoints(pieces, max(_FIRST_PIECES // len(pieces.low), 2)) for pieces in inner]
        if not any(map(len, cuts)):
            cuts = [((low + high) // 2)[low < high] for low, high in inner]
        for layer, ticks in enumerate(cuts, 1):
            region = self._transcript.cut(region, layer, ticks)
        return [region] if any(map(len, cuts)) else []

    def _cuts_at_breakpoints(self, pieces: Pieces, parts: int) -> Ints:
        """These cut each piece into at most so many `parts`, with equally many breakpoints in each."""
        first, stop = self._breakpoints.searchsorted(pieces.low), self._breakpoints.searchsorted(pieces.high)
        first, count = first[first < stop, None], (stop - first)[first < stop, None]
        return self._breakpoints[np.unique(first + count * np.arange(1, parts) // parts)]

    def _separate_variable(self, region: Region, mixture: Mixture) -> list[Region]:
        """Branch on the integer variable that is most fractional in the mixture."""
        fractional = {
            unknown: value
            for unknown, value in zip(self._rows.unknowns, mixture.variables.tolist(), strict=True)
            if unknown in self._challenge.integers
            and abs(value - round(value)) > _NEGLIGIBLE
            and region.ranges[unknown][0] < value < region.ranges[unknown][1]
        }
        if not fractional:
            return []
        # With many of them the LP is weak, and it does more to narrow the targets until the rows fix the variables.
        halves = self._halve(region) if len(fractional) > _FEW_VARIABLES else []
        unknown = max(fractional, key=lambda unknown: abs(fractional[unknown] - round(fractional[unknown])))
        return halves or self._transcript.branch(region, unknown, math.floor(fractional[unknown]))

    def _separate_paths(self, region: Region, columns: Columns, mixture: Mixture) -> list[Region]:
        """Split the range of the target on which the mixture's paths disagree most, between two pieces if possible."""
        is_used = (mixture.weights > _NEGLIGIBLE) & holds(region, columns.paths)
        if is_used.sum() < 2:
            return []
        paths, weights = columns.paths[is_used], mixture.weights[is_used] / mixture.weights[is_used].sum()
        middle = weights @ paths
        target = int(np.where(np.ptp(paths, axis=0) > 0, weights @ abs(paths - middle), -1).argmax())
        lowest, highest = int(paths[:, target].min()), int(paths[:, target].max())
        tick, ends = min(max(int(middle[target]), lowest), highest - 1), region.layers[target + 1].high
        ends = ends[(lowest <= ends) & (ends <= tick)]
        return self._transcript.split(region, target + 1, int(ends[-1]) if len(ends) else tick)

    def _halve(self, region: Region) -> list[Region]:
        """Split the layer that has the most pieces, at its middle."""
        counts = [len(pieces.low) for pieces in region.layers]
        layer = counts.index(max(counts))
        if counts[layer] < 2:
            return []
        return self._transcript.split(region, layer, int(region.layers[layer].high[counts[layer] // 2 - 1]))

    def _settle(self, region: Region) -> list[Region]:
        """One set of targets is left. Close it in exact arithmetic, or find it better, or branch on a variable."""
        targets = self._targets(np.array([pieces.low[0] for pieces in region.layers[1:]]))
        found = exact_multipliers(self._challenge, targets, region.ranges, range(len(self._challenge.rows)))
        no_rows = {"grain": 1, "sums": [[]]}  # even an empty sum applies the rules on arcs
        region, _ = self._transcript.narrow(region, self._transcript.prepare(found or no_rows))
        if region.is_empty():
            return [region]
        if plan := completed(self._challenge, targets, region.ranges):
            self._try(plan)
        for unknown, (lower, upper) in region.ranges.items():
            if unknown in self._challenge.integers and lower < upper:
                return self._transcript.branch(region, unknown, (lower + upper) // 2)
        raise SolverError("the prover can neither rule out a plan nor show that it is better")
