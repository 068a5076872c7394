"""The result of `verify` as a person reads it."""

from ..presentation.wording import percent
from ..verify.report import ORACLE_TOPIC, Report
from . import console


def show(report: Report) -> None:
    console.table(
        ["subject", "promise", "cases", "agree", "fail", "inconclusive"],
        [(row.subject, row.promise, row.cases, row.passed, row.failed, row.inconclusive) for row in report.subjects],
    )
    _show_shares(report)
    console.say()
    counts = [
        (topic.removeprefix(ORACLE_TOPIC), topic.startswith(ORACLE_TOPIC), n) for topic, n in report.coverage.items()
    ]
    for title, wanted in (("Cases", False), ("Oracles", True)):
        console.say(f"{title:<9}" + ", ".join(f"{name} {n:,}" for name, is_oracle, n in counts if is_oracle == wanted))
    for failure in report.failures:
        console.say(f"\n{failure}")
    console.say()
    console.say("\n".join([*report.notes, report.verdict]))


def _show_shares(report: Report) -> None:
    """The shares of the optimum, for each subject that ever fell short of it."""
    inexact = [tally for tally in report.subjects if tally.worst_case]
    if not inexact:
        return
    columns = {"lowest": "worst_ratio", "median": "median_ratio"}
    if any(tally.table_ratio is not None for tally in inexact):
        columns["whole table"] = "table_ratio"
    rows = []
    for tally in inexact:
        shares = [getattr(tally, name) for name in columns.values()]
        saved = tally.worst_case and tally.worst_case.path
        rows.append([tally.subject, *(None if share is None else percent(share) for share in shares), saved])
    console.say("\nShares of the optimum\n")
    console.table(["subject", *columns, "the worst case is saved as"], rows)
