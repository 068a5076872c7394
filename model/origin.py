"""The file, columns and rows that a population was read from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    """Where a population came from, so that a report can say what it is about. Columns have the table's own names.

    Attributes:
        file: The file's name without its folder. It is None for a DataFrame, standard input or an unnamed stream.
        sheet: The name of the sheet, if the file is a workbook.
        skill: The column of skills.
        capacity: The column of capacities, or None if one number was given for all.
        group: The columns of group labels.
        weight: The column of weights, if there is one.
        where: For each column by which rows were chosen, the values that it may have.
        rows: How many rows of data the table has, before any were chosen or skipped.
        chosen_rows: How many of them meet `where`. Each of these is an agent, or else a skipped row.
    """

    file: str | None
    sheet: str | None
    skill: str
    capacity: str | None
    group: tuple[str, ...]
    weight: str | None
    where: dict[str, tuple[str, ...]]
    rows: int
    chosen_rows: int
