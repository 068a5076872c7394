"""The result of `verify` as a person reads it."""

from ..verify.report import ORACLE_TOPIC, Report
from . import console


def show(report: Report) -> None:
    console.table(
        ["subject", "promise", "cases", "agree", "fail", "inconclusive"],
        [(row.subject, row.promise, row.cases, row.passed, row.failed, row.inconclusive) for row in report.subjects],
    )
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
