"""What is put to the test, and the two kinds that users bring: a Python function and a program."""

from __future__ import annotations

import contextlib
import inspect
import os
import pickle
import sys
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial, reduce
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle

from ...model.errors import InputError, unknown
from . import checksums
from .programs import ShellProgram, shell_line
from .reply import Reply, ReplyKind
from .sandbox import Sandbox, Solver

if TYPE_CHECKING:  # the sandbox loads this module again after each crash, so it must not need NumPy
    from ...model.exact import Exact
    from ...solving.methods import MethodConfig
    from ..cases.case import Case
    from ..cases.scope import Scope

PATIENCE = 30  # what may be lost to fatal replies before a subject is given up on
_HASTE = 25  # once a subject has hung, its time limit is divided by this
_LEAST_SECONDS = 0.1


class Subject(ABC):
    """`flags` name it on the command line. `identity` changes whenever its answers might."""

    name: str
    flags: list[str]
    identity: str
    seconds: float  # the time limit for one case
    config: MethodConfig | None = None  # for one of ours
    is_milp = False  # one of ours, which takes custom models
    promise = "exact"  # `guarantee` in words

    @abstractmethod
    def answer(self, cases: Sequence[Case], hurried: bool = False) -> list[Reply]:
        """A reply for each case. If `hurried`, a much shorter silence counts as a hang."""

    def guarantee(self, case: Case) -> Exact:
        """The share of the optimum that it promises, unless the user states one."""
        return 1

    def close(self) -> None:  # noqa: B027
        """End its process, if it has one. The next answer starts afresh."""

    def code_checksums(self) -> checksums.Checksums:
        """Those of the user's code, as far as it can be seen from here."""
        return {}


def patience_cost(reply: Reply) -> int:
    """How much of `PATIENCE` a reply uses up."""
    return 8 if reply.ending is ReplyKind.HANG else int(reply.is_fatal)


class ExternalSubject(Subject):
    """A subject in a sandbox. `load` runs there."""

    def __init__(self, load: Callable[[], Solver], scope: Scope, seconds: float, echo: bool) -> None:
        self._load, self._scope, self.seconds, self._echo = load, scope, seconds, echo
        self._sandbox: Sandbox | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_sandbox": None, "_close": None}

    def answer(self, cases: Sequence[Case], hurried: bool = False) -> list[Reply]:
        instances, replies, lost = list(map(self._instance, cases)), list[Reply](), 0
        while len(replies) < len(cases) and lost < PATIENCE:
            haste = min(max(self.seconds / _HASTE, _LEAST_SECONDS), self.seconds)
            replies += self.started().run(instances[len(replies) :], haste if hurried else self.seconds)
            hurried, lost = hurried or replies[-1].ending is ReplyKind.HANG, lost + patience_cost(replies[-1])
        return replies + [Reply(ReplyKind.UNSETTLED)] * (len(cases) - len(replies))

    def started(self) -> Sandbox:
        """Its process. It is an `InputError` if the subject cannot be loaded there."""
        if self._sandbox is None or not self._sandbox.is_alive:
            self.close()
            self._sandbox = Sandbox(self.name, self._load, self._echo)
            self._close = weakref.finalize(self, self._sandbox.close)  # a worker of a cluster only drops its copy
        return self._sandbox

    def close(self) -> None:
        if self._sandbox:
            self._close()

    def _instance(self, case: Case) -> dict[str, Any]:
        instance: dict[str, Any] = {**case.columns(), "k": case.k}
        if not self._scope.weights:
            del instance["weight"]
        if self._scope.constraints:
            instance["constraints"] = [rule.to_dict() for rule in case.constraints]
        return instance


class UsersFunction(NamedTuple):
    """`load` gives the function in another process. `reference` names it on the command line."""

    name: str
    reference: str
    checksum: str  # of its own file
    load: Callable[[], Callable[..., Any]]
    code_checksums: checksums.Checksums  # of the modules that it imports and the values that it holds, too

    @classmethod
    def of(cls, function: Callable[..., Any] | str) -> UsersFunction:
        """From a function, or from "FILE.py:FUNCTION"."""
        if isinstance(function, str):
            path, _ = _locate(function)
            name, reference, code = function, function, path.read_bytes()
            load = partial(load_function, f"{path}:{function.rpartition(':')[2]}")
            parts = checksums.of_script(path)
        elif callable(function):
            name = getattr(_unwrapped(function), "__name__", type(function).__name__)
            reference, code = _reference(function), _source(function)
            load = partial(_unpickled, _pickled(function, name), name)
            parts = checksums.of_function(function, name)
        else:
            raise InputError(f"a candidate is a function or FILE.py:FUNCTION, not {function!r}")
        return cls(name, reference, checksums.checksum(code), load, parts)


class Candidate(ExternalSubject):
    def __init__(self, function: Callable[..., Any] | str, scope: Scope, seconds: float, echo: bool = False) -> None:
        self.name, reference, checksum, load, self._checksums = UsersFunction.of(function)
        self.flags, self.identity = ["--candidate", reference], f"{self.name} {checksum}"
        super().__init__(partial(as_solver, load, self.name, scope.keywords), scope, seconds, echo)

    def code_checksums(self) -> checksums.Checksums:
        return self._checksums


class Command(ExternalSubject):
    def __init__(self, command: str, stream: bool, scope: Scope, seconds: float, echo: bool = False) -> None:
        self.name = self.identity = shell_line(command)
        self.flags = ["--command", command]
        if stream:
            self.flags.append("--stream")
        super().__init__(partial(ShellProgram, command, stream, echo), scope, seconds, echo)

    def code_checksums(self) -> checksums.Checksums:
        return checksums.of_command(self.name)

    def _instance(self, case: Case) -> dict[str, Any]:
        terms = {"objective": case.objective.value, "average": case.average}
        return {"format_version": 1, **super()._instance(case), **terms}


def load_function(reference: str) -> Callable[..., Any]:
    """The function that "FILE.py:FUNCTION" names. The file is run, and can import the modules beside it."""
    path, name = _locate(reference)
    sys.path[:] = [str(path.parent), *(folder for folder in sys.path if folder != str(path.parent))]
    # Under its own name the module can be pickled and cached, but it must not displace one that is in use.
    is_taken = path.stem in sys.modules or path.stem in sys.stdlib_module_names
    module = ModuleType(f"candidate_{path.stem}" if is_taken else path.stem)
    module.__file__, sys.modules[module.__name__] = str(path), module
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {path.name}: {type(error).__name__}: {error}") from None
    try:
        function: Any = reduce(getattr, name.split("."), module)
    except AttributeError:
        raise unknown("function", name, (key for key, item in vars(module).items() if callable(item))) from None
    if not callable(function):
        raise InputError(f"{name} in {path.name} is not a function")
    return function


def _locate(reference: str) -> tuple[Path, str]:
    file, _, name = reference.rpartition(":")
    if not file or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"a candidate is FILE.py:FUNCTION, not {reference!r}")
    if not (path := Path(file).expanduser().resolve()).is_file():
        raise InputError(f"cannot read the candidate {file}: there is no such file")
    return path, name


def as_solver(load: Callable[[], Callable[..., Any]], name: str, keywords: list[str]) -> Solver:
    """The function, called on an instance. It is an `InputError` if it does not take these `keywords`."""
    function, positions = load(), ("skill", "capacity", "group", "k")
    try:
        with contextlib.suppress(ValueError):  # a compiled function may have no signature
            inspect.signature(function, follow_wrapped=False).bind(*positions, **dict.fromkeys(keywords))
    except TypeError as error:
        raise InputError(f"{name} must take ({', '.join([*positions, *keywords])}): {error}") from None
    return lambda instance: function(*(instance[key] for key in positions), **{key: instance[key] for key in keywords})


def _unwrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    return function.func if isinstance(function, partial) else function


def _pickled(function: Callable[..., Any], name: str) -> list[bytes]:
    """The function by name, and by value in case its module cannot be imported again, as under pytest."""
    try:
        forms = [cloudpickle.dumps(function)]
    except Exception as error:
        raise InputError(f"cannot send {name} to another process ({error}); give it as FILE.py:FUNCTION") from None
    module = inspect.getmodule(_unwrapped(function))
    if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
        with contextlib.suppress(Exception), contextlib.ExitStack() as undo:
            cloudpickle.register_pickle_by_value(module)
            undo.callback(cloudpickle.unregister_pickle_by_value, module)
            forms.append(cloudpickle.dumps(function))
    return forms


def _unpickled(forms: list[bytes], name: str) -> Callable[..., Any]:
    for form in forms:
        try:
            return pickle.loads(form)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
    raise InputError(f"cannot load {name} in another process ({cause}); give it as FILE.py:FUNCTION")


def _source(function: Callable[..., Any]) -> bytes:
    with contextlib.suppress(TypeError, OSError):
        return inspect.getsource(inspect.getmodule(_unwrapped(function)) or function).encode()
    return b""


def _reference(function: Callable[..., Any]) -> str:
    """How the command line can name the function, or a blank to fill in."""
    module, name = inspect.getmodule(function), getattr(function, "__name__", "")
    file = getattr(module, "__file__", None)
    if file and os.path.isfile(file) and getattr(module, name, None) is function:
        return f"{file}:{name}"
    return "FILE.py:FUNCTION"
