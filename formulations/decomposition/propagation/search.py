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
from .annealing import EXPLORE, EXPLORE_WITH_AIM, POLISH, REFINE, PathAnnealer
from .boxes import BOXES, WORK, Box, Propagator
from .conflicts import conflict_at
from .rows import Relaxation
from .variables import Bounds

_SCORING, _SCORING_A_ROW = 100_000, 2000  # the work that scoring targets counts as
_MOST_CONFLICTS = 8
_NEARBY_STEPS = 30  # of the search around the result of annealing
_CLOSE = Fraction(1, 500)  # a bound within this share of the value is left to the search for a proof


class Propagation:
    """The `scorer` is given the targets and the bounds that propagation finds, and its boxes are added to `counts`.

    Its searches are generators, which pause after each step of about the same work, so that they can take turns.
    """

    def __init__(
        self, scorer: ExactScorer, cells: Levels, settings: SearchSettings, counts: Counter[str], deadline: Deadline
    ) -> None:
        self._scorer, self._settings, self._counts = scorer, settings, counts
        self._relaxation = Relaxation(scorer.linear_task, cells, deadline)
        self._propagator = Propagator.of(self._relaxation)
        self._annealer = PathAnnealer(self._relaxation, self._propagator, scorer)
        self._conflicts = np.empty((0, len(self._relaxation.exact)), np.int64)
        anneal, prove, bisect = self._find_targets(), self._prove(), self._bisect()
        first = [anneal] * (settings.annealing_moves // 200)  # the searches prune more with good targets in hand
        self._turns = itertools.chain(first, itertools.cycle((prove, anneal, prove, bisect, prove, anneal)))

    def step(self) -> None:
        """Give the next search its turn, which takes a few milliseconds."""
        next(next(self._turns), None)

    def _find_targets(self) -> Iterator[None]:
        """Anneal for ever, in ever longer runs, and search around each result. Every third starts from the best."""
        plans = ((EXPLORE, REFINE), (REFINE,), (EXPLORE_WITH_AIM, REFINE))
        for number, stages in enumerate(itertools.cycle(plans)):
            best = self._scorer.best if stages[0] is REFINE else None
            path = self._annealer.path_of(best.targets if best else None)
            for stage in stages:
                path = yield from self._annealer.run(stage, path, self._settings.annealing_moves * (6 + number) // 6)
                self._try(path)
            yield from itertools.islice(self._search_around(path), _NEARBY_STEPS)
            yield

    def _search_around(self, path: Ints) -> Iterator[None]:
        """Search ever larger boxes around the path. That finds peaks that are too narrow for annealing."""
        agents = self._scorer.task.agents
        capacity = int((agents.reach - agents.skill).max(initial=0))
        for radius in sorted({capacity // 4**power for power in range(1, 5)} - {0}):
            box = self._whole_box()._replace(low=path - radius, high=np.minimum(path + radius, ABSENT))
            yield from self._search(box, lambda: self._scorer.threshold)

    def _prove(self) -> Iterator[None]:
        """Search for anything better than the best targets, or better by more than the task's `gap_limit`."""
        scorer, gap = self._scorer, Fraction(self._scorer.task.gap_limit)

        def aim() -> Exact:
            if scorer.best is None:
                return scorer.threshold
            return max(scorer.threshold, scorer.best.value + abs(Fraction(scorer.best.value)) * gap / (1 + gap))

        if (yield from self._search(self._whole_box(), aim)):
            if aim() > scorer.threshold:
                scorer.lower_bound_to(aim())
            else:
                scorer.exhaust()

    def _bisect(self) -> Iterator[None]:
        """Search for targets halfway up to the bound. That soon finds some, or else lowers the bound."""
        scorer, bound = self._scorer, Fraction(self._scorer.most)

        def halfway() -> Exact:
            return max(scorer.threshold, (scorer.threshold + bound) / 2)

        while bound - scorer.threshold > _CLOSE * abs(bound):
            if not (yield from self._search(self._whole_box(), halfway)):
                return
            scorer.lower_bound_to(halfway())
            yield
            bound = Fraction(scorer.most if scorer.bound is None else scorer.bound)

    def narrowed(self, domain: Domain) -> Domain | None:
        """The part of a node's domain that propagation leaves, or None."""
        box = self._whole_box()
        may_be_absent = np.logical_or.accumulate(domain.may_stop)
        box.low[:] = ABSENT
        for target, layer in enumerate(domain.layers):
            if len(layer.cell):
                box.low[target], box.high[target] = layer.low[0], ABSENT if may_be_absent[target] else layer.high[-1]
        propagator = self._propagator._replace(start=Bounds(domain.lower, domain.upper))
        if not self._propagate(propagator, box):
            return None
        for target in range(len(domain.layers)):
            domain = domain.with_target_between(target, box.low[target], box.high[target])
        is_integer, (lower, upper) = propagator.linear.is_integer, propagator.bounds
        lower, upper = np.where(is_integer, lower, domain.lower), np.where(is_integer, upper, domain.upper)
        return replace(domain, lower=lower, upper=upper)

    def _search(self, box: Box, aim: Callable[[], Exact]) -> Generator[None, None, bool]:
        """Search the box, depth first, for targets worth `aim()`, which may rise, and offer those that it finds.

        Return whether it has shown that no further ones exist. It gives up if the scorer cannot settle the variables
        for some targets.
        """
        scorer, propagator, tally = self._scorer, self._propagator, self._propagator.tally
        deepest = self._relaxation.most_targets * (int(propagator.ends.high[-2]) + 2).bit_length() + 2
        stack = Box(*(np.empty((deepest, len(part)), np.int64) for part in box))
        for part, first in zip(stack, box, strict=True):
            part[0] = first
        depth, pause = 1, tally[WORK] + self._settings.step_work
        known_level, known_conflicts = None, None
        while depth:
            level, before = self._relaxation.level_of(aim()), int(tally[BOXES])
            if level != known_level or self._conflicts is not known_conflicts:  # then every waiting box needs more
                known_level, known_conflicts, whole = level, self._conflicts, self._whole_box()
                if not boxes.propagate(propagator, level, self._conflicts, whole, True):
                    break
                stack.need[:depth] = np.maximum(stack.need[:depth], whole.need)
            depth, is_a_path = boxes.descend(propagator, level, self._conflicts, stack, depth, pause - tally[WORK])
            self._counts["boxes"] += int(tally[BOXES]) - before
            if is_a_path:
                threshold, box = scorer.threshold, Box(*(part[depth - 1] for part in stack))
                is_dealt_with = self._offer(box.low)
                if scorer.threshold > threshold:
                    self._try((yield from self._annealer.run(POLISH, box.low, self._settings.annealing_moves // 4)))
                elif is_dealt_with:
                    self._learn_from(box.most)
                else:
                    return False
                depth -= is_dealt_with
            if tally[WORK] >= pause:
                yield
                pause = tally[WORK] + self._settings.step_work
        return True

    def _whole_box(self) -> Box:
        low, high = np.zeros(self._relaxation.most_targets, np.int64), np.full(self._relaxation.most_targets, ABSENT)
        return Box(low, high, self._relaxation.least.copy(), self._relaxation.most.copy())

    def _propagate(self, propagator: Propagator, box: Box) -> bool:
        level = self._relaxation.level_of(self._scorer.threshold)
        return boxes.propagate(propagator, level, self._conflicts, box, True)

    def _try(self, path: Ints) -> None:
        """Offer a path, unless propagation shows that it is no better than the best."""
        box = self._whole_box()._replace(low=path.copy(), high=path.copy())
        if self._propagate(self._propagator, box):
            threshold = self._scorer.threshold
            if self._offer(path) and self._scorer.threshold == threshold:
                self._learn_from(box.most)

    def _offer(self, path: Ints) -> bool:
        """Offer the path that was last propagated. Return whether it is dealt with."""
        task, relaxation, targets = self._scorer.task, self._relaxation, tuple(path[path < ABSENT].tolist())
        self._propagator.tally[WORK] += _SCORING + _SCORING_A_ROW * len(relaxation.exact)
        guess = np.where(relaxation.is_best_high, self._propagator.bounds.upper, self._propagator.bounds.lower)
        if task.own is None:
            targets = task.without_idle(task.outcome(targets))
        return self._scorer.offer(targets, dict(zip(relaxation.variables, guess.tolist(), strict=True)))

    def _learn_from(self, amounts: Ints) -> None:
        conflict = conflict_at(self._relaxation, amounts, self._scorer.threshold)
        if conflict is not None:
            self._conflicts = np.vstack((conflict, self._conflicts[: _MOST_CONFLICTS - 1]))
