"""From the keywords of a sweep to its contenders: the user's functions and programs, and our methods."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...formulations import FORMULATIONS
from ...formulations.solvers import DEFAULT, Solver
from ...model.containers import listed
from ...model.errors import InputError, unknown
from ...model.exact import Exact, Real, exact
from ...model.options import option
from ...solving.methods import METHODS
from ...solving.search_options import DEFAULT_EPSILON, read_epsilon
from ..subjects.programs import shell_line
from ..subjects.subject import UsersFunction
from .plan import CANDIDATE, COMMAND, Contender
from .settings import above_zero, distinct

_NONE = "none"


def our_contenders(
    methods: Any, formulations: Any, solvers: Any, epsilon: Real | None, usual: Iterable[str]
) -> Iterable[Contender]:
    """Our methods, with their settings. The method "none" adds nothing, and `usual` are the default formulations."""
    names = distinct(methods, "method", partial(_known, "method", [*METHODS, _NONE]))
    names = [name for name in names if name != _NONE]
    if "milp" not in names and (formulations or solvers):
        raise InputError(
            f"{option('formulation')} and {option('solver')} are for the MILP; add milp to {option('method')}"
        )
    if epsilon is not None and not any(METHODS[name].takes_epsilon for name in names):
        raise InputError(f"{option('epsilon')} is for an approximation scheme; add fptas to {option('method')}")
    for name in names:
        if name == "milp":
            models = distinct(formulations or usual, "formulation", partial(_known, "formulation", FORMULATIONS))
            for formulation, solver in itertools.product(models, distinct(solvers or DEFAULT, "solver", Solver)):
                yield Contender(name, formulation, solver.name)
        elif METHODS[name].takes_epsilon:
            share = read_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
            yield Contender(name, epsilon=above_zero(share, "epsilon"))
        else:
            yield Contender(name)


def users_contenders(candidates: Any, commands: Any, stream: bool, guarantee: Any) -> Iterable[Contender]:
    functions = [] if candidates is None else distinct(candidates, "candidate", _function_or_text)
    programs = [] if commands is None else distinct(commands, "command", shell_line)
    if stream and not programs:
        raise InputError(f"{option('stream', True)} needs {option('command')}")
    shares = iter(guarantees([*functions, *programs], guarantee))
    names = Counter[str]([*METHODS, *programs])
    for function in functions:
        if isinstance(function, str) and not Path(function.rpartition(":")[0]).expanduser().is_file():
            raise InputError(f"a candidate is FILE.py:FUNCTION, and {function!r} names no file")
        code = UsersFunction.of(function)
        names[code.name] += 1
        name = f"{code.name} #{names[code.name]}" if names[code.name] > 1 else code.name
        yield Contender(CANDIDATE, function=name, guarantee=next(shares), code=code)
    for program in programs:
        if program in METHODS:
            raise InputError(f"the command {program} has the name of a method; give its path, such as ./{program}")
        yield Contender(COMMAND, function=program, guarantee=next(shares), stream=stream)


def guarantees(owners: list[Any], given: Any) -> list[Exact]:
    """The share that each of the candidates and commands promises: one for all, one for each, or a dict of some."""
    if given is None:
        return [1] * len(owners)
    if not owners:
        raise InputError(f"{option('guarantee')} is for a {option('candidate')} or a {option('command')}; give one")
    if isinstance(given, Mapping):
        for stranger in [owner for owner in given if owner not in owners]:
            raise InputError(f"there is a guarantee for {stranger!r}, which is not among the candidates or commands")
        given = [given.get(owner, 1) for owner in owners]
    shares = [exact(share, "guarantee") for share in listed(given, "guarantee")]
    for share in shares:
        if not 0 <= share <= 1:
            raise InputError(f"guarantee must be from 0 to 1, not {share}")
    if len(shares) not in (1, len(owners)):
        counts = f"not {len(shares)} for {len(owners)}"
        raise InputError(f"give one {option('guarantee')} for all candidates and commands, or one for each; {counts}")
    return shares * len(owners) if len(shares) == 1 else shares


def _function_or_text(candidate: Any) -> Callable[..., Any] | str:
    return candidate if callable(candidate) else str(candidate)


def _known(what: str, names: Iterable[str], name: str) -> str:
    if name not in names:
        raise unknown(what, name, names)
    return name
