"""What lets a benchmark go on from its journal, and what forbids that."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ... import instances
from ...formulations import ASSIGNMENT, ASSIGNMENT_BASIC
from ...model.exact import to_json
from ...model.version import __version__
from ..running.journal import CODE
from ..running.runner import spread_sample
from ..subjects import checksums
from .plan import COMMAND, BenchCase, Contender, Limits
from .runs import Ending

_CUT_SHORT = (Ending.TIME_OUT, Ending.MEMORY_OUT)
_PROVED = (Ending.OPTIMAL, Ending.INFEASIBLE)
# Two times are taken for those of different code if they differ by this factor, and the longer is above these seconds.
_SLOWER, _NOISE_SECONDS = 10, 1


def fingerprint(cases: Sequence[BenchCase], contenders: Sequence[Contender], limits: Limits) -> dict[str, Any]:
    """All that decides the runs. Keys that release 0.1.0 lacks are None if unused, so that its journals match."""
    records = [case.to_dict() for case in cases], [one.to_dict() for one in contenders]
    values = {key: list(dict.fromkeys(str(row[key]) for row in rows)) for rows in records for key in rows[0]}
    tables = {case.table: instances.to_dict(case.source) for case in cases if case.source}
    table_checksums = [f"{name} {checksums.checksum(to_json(table).encode())}" for name, table in tables.items()]
    guarantees = [str(one.guarantee) for one in contenders if one.function]
    return {
        "campaign": "bench",
        "version": __version__,
        "time limit": limits.seconds,
        "memory limit": limits.megabytes,
        "list of instances": [case.instance for case in cases if case.instance] or None,
        **values,
        "table": table_checksums or None,
        "constraints": cases[0].problem().to_json() if cases[0].terms else None,
        "list of guarantees": guarantees if len(set(guarantees)) > 1 else None,
        "stream": any(one.stream for one in contenders) or None,
        "candidate's checksum": [one.code.checksum for one in contenders if one.code],
        CODE: {f"{part} (of {one.name})": value for one in contenders for part, value in _code_of(one).items()},
    }


def _code_of(contender: Contender) -> checksums.Checksums:
    if contender.method == COMMAND:
        return checksums.of_command(contender.name)
    return contender.code.code_checksums if contender.code else {}


def as_they_began(contenders: list[Contender], stored: Mapping[str, Any]) -> list[Contender]:
    """A journal of release 0.1.0 goes on with the basic assignment model, whose times it holds."""
    if not stored or CODE in stored:
        return contenders
    return [replace(one, formulation=ASSIGNMENT_BASIC) if one.formulation == ASSIGNMENT else one for one in contenders]


@dataclass(frozen=True)
class RunRecheck:
    """A `runner.Recheck`: our methods must prove the same values, and the user's code must answer as it did."""

    pairs: Sequence[tuple[BenchCase, Contender]]
    limits: Limits

    def sample(self, earlier: Mapping[int, Any]) -> list[int]:
        """A few runs of the user's code, and the quickest proof of each of our methods."""
        by_contender = defaultdict(list)
        for index, figures in earlier.items():
            by_contender[self.pairs[index][1]].append((index, figures))
        chosen = []
        for contender, runs in by_contender.items():
            if contender.function:
                ended = [index for index, figures in runs if figures["ending"] not in _CUT_SHORT]
                chosen += spread_sample(ended) or [runs[0][0]]
            elif proofs := [(figures["seconds"], index) for index, figures in runs if figures["ending"] in _PROVED]:
                chosen.append(min(proofs)[1])
        return sorted(chosen)

    def difference(self, index: int, then: Any, now: Any) -> str | None:
        case, contender = self.pairs[index]
        whose = f"on {case.described()}, {contender.name}"
        if then["ending"] not in _CUT_SHORT and now["ending"] not in _CUT_SHORT and _answer(then) != _answer(now):
            return f"{whose} now gives {_answer(now)}, and it gave {_answer(then)}"
        old, new = map(self._seconds, (then, now))
        if contender.function and old and new and max(old, new) > max(_SLOWER * min(old, new), _NOISE_SECONDS):
            return f"{whose} now takes {new:.3g} s, and it took {old:.3g} s"
        return None

    def _seconds(self, figures: Mapping[str, Any]) -> float | None:
        return self.limits.seconds if figures["ending"] == Ending.TIME_OUT else figures.get("seconds")


def _answer(figures: Mapping[str, Any]) -> str:
    value = figures.get("value")
    return f"the ending {figures['ending']}" if value is None else f"the value {value}"
