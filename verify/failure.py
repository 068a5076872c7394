"""A counterexample: in words, and as a file that can be replayed."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..instances.failure_files import replay_command, save_fields
from ..model.errors import InputError
from ..model.exact import Exact, Serializable, exact, plain, storable, to_json
from ..model.text import DisplayTable
from ..solving import contradictions
from .cases.case import Agent, Case, Question
from .checks.answers import Fault
from .subjects.reply import Targets

FORMAT = "fairtargets failure"
# Format versions. An earlier release must not replay a case without its custom model, its hedge or its groupings.
PLAIN, WITH_MODEL, WITH_HEDGE, WITH_GROUPINGS, WITH_HELPERS = 1, 2, 3, 4, 5
_MOST_SHOWN = 30


@dataclass(frozen=True, kw_only=True)
class Failure(Serializable):
    """A fault of this `kind`, which the `message` describes, in the answer of `subject` to `case`.

    `expected` and `got` are the values of `expected_targets` and `got_targets`; each is None if there are none.
    `origin` says where the case came from, and `confirmed_by` lists the oracles that agree on its optimum.
    `flags`, `keywords`, `guarantee` and `time_limit` say how the subject was asked. `path` is its file, once saved.
    """

    subject: str
    flags: list[str]  # which name the subject on the command line
    kind: Fault
    message: str
    case: Case
    expected: Exact | None = None
    got: Exact | None = None
    expected_targets: Targets | None = None
    got_targets: Targets | None = None
    guarantee: str | None = None
    time_limit: float
    keywords: list[str] = field(default_factory=list)  # which the subject is given beside the usual four
    origin: str
    confirmed_by: list[str] = field(default_factory=list)
    notes: list[str]
    path: Path | None = None

    @property
    def instance(self) -> dict[str, Any]:
        """The subject's arguments: `skill`, `capacity`, `group` and `k`, and `weight` if any is not 1."""
        return self.case.to_dict()["instance"]

    @property
    def replay(self) -> str | None:
        """The command that runs this case again, once it is saved."""
        return replay_command(self.path, self.flags) if self.path else None

    def to_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name not in ("case", "path")}
        for name in ("expected_targets", "got_targets"):
            fields[name] = fields[name] and list(map(storable, fields[name]))
        case = self.case.to_dict()
        return {"format": FORMAT, "format_version": _version(case), **case, **fields}

    def saved(self, folder: Path) -> "Failure":
        """Write it into `folder`, under a name that no other failure has."""
        digest = hashlib.sha256(to_json([self.flags, self.guarantee, self.case.to_dict()]).encode()).hexdigest()
        name = re.sub(r"\W+", "-", self.subject, flags=re.ASCII)[-40:].strip("-")
        path = folder / f"{name}-{self.kind}-{digest[:8]}.json".lstrip("-")
        try:
            save_fields(self.to_dict(), path)
        except (OSError, InputError) as error:
            return replace(self, notes=[*self.notes, f"It could not be saved: {error}"])
        return replace(self, path=path)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        case = self.case
        yield f"{self.subject}: {self.kind.replace('-', ' ')}: {self.message}"
        terms = [f"k = {case.k}", f"{case.objective} per head" if case.average else case.objective]
        terms += map(str, case.constraints)
        if case.question not in (Question.SOLVE, Question.AT_SCALE, Question.TABLE):
            terms.append(f"asked for the {case.question}")
        if case.factors:
            terms.append(f"hedged by the {case.hedge} over capacities times {', '.join(map(str, case.factors))}")
        if case.worst > 1:
            terms.append(f"the mean of the {case.worst} worst groups")
        if case.groupings:
            terms += [
                f"{label} holds the groups {classes} of the table below" for label, classes in case.members.items()
            ]
        if case.decimals:
            terms.append(f"levels given as decimals, divided by {10**case.decimals}")
        yield f"  {'; '.join(terms)}"
        yield from (f"    {line}" for line in (case.model.lines() if case.model else ()))
        sets = [("expected", self.expected_targets, self.expected), ("got", self.got_targets, self.got)]
        answers = {name: targets for name, targets, _ in sets if targets is not None}
        for name, targets, value in sets:
            if targets is not None:
                listed = [*map(str, targets[:_MOST_SHOWN]), *(["..."] if len(targets) > _MOST_SHOWN else [])]
                line = f"  {name:<8}  targets [{', '.join(listed)}] give {value}"
                gains = ", ".join(str(plain(gain)) for gain in case.gains(targets))
                yield f"{line}; by group {gains}" if case.groups > 1 and not case.factors else line
        yield from ("", *_moves(case, {} if case.factors else answers), "")
        yield f"  Found in {self.origin}."
        if self.confirmed_by:
            yield f"  The optimum is confirmed by: {', '.join(self.confirmed_by)}."
        yield from (f"  {note}" for note in self.notes)
        if self.replay:
            yield f"  Replay: {self.replay}"


class Saved(NamedTuple):
    """What a replay needs from a failure's file."""

    case: Case
    rival: Targets | None
    flags: list[str]
    guarantee: str | None
    time_limit: float
    keywords: list[str]


def load(path: str | os.PathLike[str]) -> Saved | contradictions.SavedContradiction:
    """What the file holds: a failure, or the call whose cross-check ended in a contradiction."""
    try:
        data = json.loads(Path(path).expanduser().read_bytes(), parse_float=exact)
        if data["format"] == contradictions.FORMAT:
            return contradictions.SavedContradiction.from_dict(data)
        if data["format"] != FORMAT:
            raise ValueError(f"its format is {data['format']!r}")
        if data["format_version"] != (version := _version(data)):
            raise ValueError(f"its format_version is {data['format_version']!r}, and this release reads {version}")
        case, rival, guarantee = _checked(Case.from_dict(data)), data["expected_targets"], data["guarantee"]
        rival = rival and tuple(sorted(set(map(exact, rival))))
        flags, keywords = (list(map(str, data[name])) for name in ("flags", "keywords"))
        return Saved(case, rival, flags, guarantee and str(guarantee), float(data["time_limit"]), keywords)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except KeyError as error:
        raise InputError(f"{path} is not a saved failure: it has no {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"cannot replay {path}: {error}") from None


def _version(case: dict[str, Any]) -> int:
    if "helpers" in case.get("model", ()):
        return WITH_HELPERS
    if "groupings" in case:
        return WITH_GROUPINGS
    if "hedge" in case:
        return WITH_HEDGE
    return WITH_MODEL if "model" in case else PLAIN


def _checked(case: Case) -> Case:
    """The case, if it is valid. Its file may have been edited by hand."""
    if any(type(number) is not int for agent in case.agents for number in agent):
        raise ValueError("its instance must hold whole numbers")
    if {agent.group for agent in case.agents} != set(range(case.groups)):
        raise ValueError("its groups must be 0, 1, ..., with none empty")
    if any(len(labels) != case.groups for labels in case.groupings):
        raise ValueError("each of its groupings must have a label for every group")
    case.problem()
    return case


def _moves(case: Case, answers: dict[str, Targets]) -> Iterator[str]:
    """A table of who moves where under each set of targets, by `evaluate`."""
    if not case.agents:
        yield "  There are no agents."
        return
    columns = {name: list(map(str, values)) for name, values in case.columns().items()}
    if not case.is_weighted:
        del columns["weight"]
    for name, targets in answers.items():
        choices = zip(case.agents, case.outcome(targets).choice.tolist(), strict=True)
        columns[name] = ["stays" if choice < 0 else _move(agent, targets[choice]) for agent, choice in choices]
    rows = list(zip(*columns.values(), strict=True))
    yield from (f"  {line}" for line in DisplayTable(list(columns), rows[:_MOST_SHOWN]).lines())
    if len(rows) > _MOST_SHOWN:
        yield f"  and {len(rows) - _MOST_SHOWN} more agents"


def _move(agent: Agent, target: Exact) -> str:
    return f"to {target} (+{plain(target - agent.skill)})"
