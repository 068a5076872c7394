"""What propagation does for branch and price: it finds good targets, searches boxes, and narrows the tree's nodes."""

import itertools
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ....model.columns import Ints
from ....model.exact import Exact
from ....model.levels import Levels
from ....model.limits import Deadline
from ...scoring import ExactScorer
from ..cells import ABSENT, Domain
from ..settings import SearchSettings
from . import boxes
from .annealing import Annealer
from .boxes import Box, Propagator
from .conflicts import conflict_at
from .rows import Relaxation

_SCORING = 100_000  # the work that scoring targets counts as
_MOST_CONFLICTS = 8
_CLOSE = Fraction(1, 500)  # a bound within this share of the value is left to the search for a proof


class Propagation:
    """It offers the targets that it finds to `scorer`, tells it of each bound, and adds its boxes to `counts`.

    Its searches are generators, which pause after each step of about the same work, so that they can take turns.
    """

    def __init__(
        self, scorer: ExactScorer, cells: Levels, settings: SearchSettings, counts: Counter[str], deadline: Deadline
    ) -> None:
        self._scorer, self._settings, self._counts = scorer, settings, counts
        self._relaxation = Relaxation(scorer.linear_task, cells, deadline)
        self._propagator = Propagator.of(self._relaxation)
        self._annealer = Annealer(self._relaxation, self._propagator, scorer)
        self._conflicts = np.empty((0, len(self._relaxation.exact)), np.int64)
        anneal, prove, bisect = self._find_targets(), self._prove(), self._bisect()
        # Annealing has the first turns, since the searches prune more with good targets in hand.
        self._turns = itertools.chain(
            [anneal] * (settings.annealing_moves // 200), itertools.cycle((prove, anneal, prove, bisect, prove, anneal))
        )

    def step(self) -> None:
        """Give the next search its turn, which takes a few milliseconds."""
        next(next(self._turns), None)

    def _find_targets(self) -> Iterator[None]:
        """Anneal for ever: in turn from anywhere, and from the best targets. The runs grow longer."""
        for run in itertools.count():
            best = self._scorer.best if run % 2 else None
            path = yield from self._annealer.run(best and best.targets, self._settings.annealing_moves * (8 + run) // 8)
            self._try(path)
            yield

    def _prove(self) -> Iterator[None]:
        """Search for anything better than the best targets, or better by more than the task's `gap_limit`."""
        scorer = self._scorer

        def aim() -> Exact:
            value, gap = scorer.best.value if scorer.best else None, Fraction(scorer.task.gap_limit)
            return scorer.threshold if value is None else max(scorer.threshold, value + abs(value) * gap / (1 + gap))

        yield from self._search(aim)

    def _bisect(self) -> Iterator[None]:
        """Search for targets halfway up to the bound. That soon finds some, or else lowers the bound."""
        scorer, bound = self._scorer, self._scorer.most
        while True:
            bound = bound if scorer.bound is None else min(bound, scorer.bound)
            aim = Fraction((float(scorer.threshold) + float(bound)) / 2)
            if bound - scorer.threshold <= _CLOSE * abs(bound) or not scorer.threshold < aim < bound:
                return
            if not (yield from self._search(lambda aim=aim: aim)):
                return

    def narrowed(self, domain: Domain) -> Domain | None:
        """The part of a node's domain that propagation leaves, or None."""
        box = self._box()
        may_be_absent = np.logical_or.accumulate(domain.may_stop)
        for target in range(len(box.low)):
            layer = domain.layers[target] if target < len(domain.layers) else None
            has_cells = layer is not None and len(layer.cell)
            box.low[target] = layer.low[0] if has_cells else ABSENT
            box.high[target] = layer.high[-1] if has_cells and not may_be_absent[target] else ABSENT
        propagator = self._propagator._replace(
            start=self._propagator.start._replace(lower=domain.lower, upper=domain.upper)
        )
        if not self._propagate(propagator, box):
            return None
        for target in range(len(domain.layers)):
            domain = domain.with_target_between(target, box.low[target], box.high[target], propagator.amounts.gap)
        is_integer, (lower, upper) = propagator.linear.is_integer, propagator.bounds
        return replace(
            domain, lower=np.where(is_integer, lower, domain.lower), upper=np.where(is_integer, upper, domain.upper)
        )

    def _search(self, aim: Callable[[], Exact]) -> Generator[None, None, bool]:
        """Search the whole box, depth first, for targets worth `aim()`, which may rise, and offer those that it finds.

        It ends with a bound, or when the scorer has such targets. Return False if it had to give up.
        """
        scorer, propagator, work = self._scorer, self._propagator, self._propagator.work
        deepest = self._relaxation.most_targets * (int(propagator.ends.high[-2]) + 2).bit_length() + 2
        stack = Box(*(np.empty((deepest, len(part)), np.int64) for part in self._box()))
        for part, whole in zip(stack, self._box(), strict=True):
            part[0] = whole
        depth, pause = 1, work[0] + self._settings.step_work
        while depth:
            if aim() < scorer.threshold:
                return True
            level, before = self._relaxation.level_of(aim()), int(work[1])
            depth, is_a_path = boxes.descend(propagator, level, self._conflicts, stack, depth, pause - work[0])
            self._counts["boxes"] += int(work[1]) - before
            if is_a_path:
                threshold, box = scorer.threshold, Box(*(part[depth - 1] for part in stack))
                is_dealt_with = self._offer(box.low)
                if scorer.threshold > threshold:
                    self._try((yield from self._annealer.polish(box.low, self._settings.annealing_moves // 4)))
                elif is_dealt_with:
                    self._learn_from(box.most)
                else:
                    return False
                depth -= is_dealt_with
            if work[0] >= pause:
                yield
                pause = work[0] + self._settings.step_work
        if aim() > scorer.threshold:
            scorer.lower_bound_to(aim())
        else:
            scorer.exhaust()
        return True

    def _box(self) -> Box:
        """The box of all paths."""
        targets, relaxation = self._relaxation.most_targets, self._relaxation
        return Box(
            np.zeros(targets, np.int64), np.full(targets, ABSENT), relaxation.least.copy(), relaxation.most.copy()
        )

    def _propagate(self, propagator: Propagator, box: Box) -> bool:
        return boxes.propagate(propagator, self._relaxation.level_of(self._scorer.threshold), self._conflicts, box)

    def _try(self, path: Ints) -> None:
        """Offer a path, unless propagation shows that it is no better than the best."""
        box = self._box()._replace(low=path.copy(), high=path.copy())
        if self._propagate(self._propagator, box):
            threshold = self._scorer.threshold
            if self._offer(path) and self._scorer.threshold == threshold:
                self._learn_from(box.most)

    def _offer(self, path: Ints) -> bool:
        """Offer the path that was last propagated. Return whether it is dealt with."""
        task, relaxation, targets = self._scorer.task, self._relaxation, tuple(path[path < ABSENT].tolist())
        self._propagator.work[0] += _SCORING + 2000 * len(relaxation.exact)
        guess = np.where(relaxation.is_best_high, self._propagator.bounds.upper, self._propagator.bounds.lower)
        if task.own is None:
            targets = task.without_idle(task.outcome(targets))
        return self._scorer.offer(targets, dict(zip(relaxation.variables, guess.tolist(), strict=True)))

    def _learn_from(self, amounts: Ints) -> None:
        conflict = conflict_at(self._relaxation, amounts, self._scorer.threshold)
        if conflict is not None:
            self._conflicts = np.vstack((conflict, self._conflicts[: _MOST_CONFLICTS - 1]))
