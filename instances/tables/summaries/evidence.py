"""What speaks for and against a row being a summary, and how much each sign weighs."""

from dataclasses import dataclass
from enum import Enum, auto

from .statistics import Match
from .words import LabelKind

LIKELY, CLEAR = 2, 3  # points
SELDOM = 0.1  # a chance up to which a match counts where it could be that of a group's member


class Identity(Enum):
    """What a row has of its own in the identifying columns, beside any label."""

    NONE = auto()
    NUMBER = auto()  # which a program may have given to every row, whatever it holds
    TEXT = auto()  # a name, or a label in a language that is unknown here
    SERIAL = auto()  # a name and a number, or text with digits in the pattern of the others


@dataclass(frozen=True)
class Evidence:
    """The signs in one row."""

    label: LabelKind | None
    match: Match
    identity: Identity
    has_formula: bool  # that sums up other rows
    label_is_the_name: bool  # it stands where a person's name would
    label_names_a_group: bool  # as in "North total"
    label_ends_in_term: bool  # "OECD average", but not "Total Fitness Academy"
    empty_cells: int
    has_no_number: bool  # but text where people have their skill
    is_at_an_end: bool  # no person is above it, or none below
    is_set_apart: bool  # by a blank row
    is_beside_summary: bool
    is_below_summaries: bool  # those that close the table
    recurs: bool  # other rows with the same mark are summaries

    @property
    def backs_its_label(self) -> bool:
        """Whether there is a sign, beside the label, that a person would hardly show."""
        has_gaps = self.empty_cells > 0 and self.identity is Identity.NONE
        has_other_content = self.match.strength > 1 or self.has_formula or self.has_no_number
        return has_other_content or self.is_set_apart or self.label_names_a_group or has_gaps

    @property
    def rests_on_the_match(self) -> bool:
        """Whether the row would be a person, were it not for its numbers."""
        return self.label in (None, LabelKind.NAME)

    @property
    def points(self) -> int:
        if self.has_formula or self.label is LabelKind.NOBODY:
            return CLEAR
        return self._points_without_label() if self.label is None else self._points_with_label()

    def _points_with_label(self) -> int:
        matches, is_placed = self.match.strength > 0, self.is_at_an_end or self.is_set_apart
        replaces_name = self.label_is_the_name and is_placed
        if self.label is LabelKind.TERM or self.label_names_a_group:
            points = 2 + int(replaces_name or self.label_names_a_group)
        elif self.label is LabelKind.PHRASE:
            points = 1 + int(self.label_is_the_name and self.label_ends_in_term and not matches)
        elif self.label is LabelKind.WORD:
            points = 1 + int(replaces_name and matches)
        elif (matches or self.empty_cells) and (is_placed or self.is_beside_summary or self.recurs):
            points = int(matches)
        else:
            return 0  # Max is a student, unless he has the maximum of the others and stands where a summary would.
        if self.label_is_the_name or self.label is LabelKind.NAME or self.match.chance <= SELDOM:
            points += self.match.strength
        points += min(self.empty_cells, 1) + int(self.has_no_number)
        points += int(self.is_set_apart) + int(self.is_beside_summary) + int(self.recurs)
        if self.identity is Identity.NUMBER and self.label is LabelKind.TERM and self.label_is_the_name:
            return points - 1
        return points if self.identity is Identity.NONE else points - 2

    def _points_without_label(self) -> int:
        is_telling = self.match.strength > 1
        empty_cells = min(self.empty_cells, 2 if self.is_at_an_end else 1)
        if self.has_no_number:  # a further heading, such as the dates of tests
            least_empty = 1 if self.identity is Identity.NONE else 2
            return CLEAR if self.is_at_an_end and empty_cells >= least_empty else 0
        is_placed = self.is_at_an_end or self.is_set_apart or self.recurs
        if not (self.is_below_summaries or (is_telling and (is_placed or empty_cells)) or (is_placed and empty_cells)):
            return 0  # One who scores the mean is a student.
        points = self.match.strength + empty_cells + int(self.is_set_apart) + int(self.recurs)
        if self.is_below_summaries:
            points += 2
        if self.identity in (Identity.NUMBER, Identity.SERIAL):
            points -= 1 if is_telling else 2
        elif self.identity is Identity.TEXT and not (is_telling or self.is_below_summaries):
            points -= 1
        if self.match.strength:
            is_seldom = self.match.chance <= SELDOM or self.match.statistic == "ceiling"
            is_convincing = is_seldom or self.recurs or self.is_below_summaries
            return points if is_convincing else min(points, LIKELY)
        return min(points, LIKELY) if self.is_set_apart or self.is_below_summaries else 0

    def reasons(self) -> list[str]:
        """The signs that a user can check."""
        statistic = "a round number that no row passes" if self.match.statistic == "ceiling" else ""
        signs = {
            "its label": self.label is not None,
            "its formula": self.has_formula,
            statistic or f"the {self.match.statistic} of other rows": self.match.strength > 0,
            "empty cells that others fill": self.empty_cells > 0,
            "a blank row beside it": self.is_set_apart,
            "a summary beside it": self.is_beside_summary or self.is_below_summaries,
        }
        return [reason for reason, applies in signs.items() if applies]
