"""Checksums of the user's code, by which a journal notices a change. Nothing is run or imported to find them."""

import ast
import contextlib
import hashlib
import inspect
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib.machinery import all_suffixes
from numbers import Number
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

Checksums = dict[str, str]  # by the name of a file, or of a function

_DEEPEST = 12  # of the objects within objects that a function holds


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def of_script(script: Path) -> Checksums:
    """A Python file, and the user's own modules that it imports, directly or not."""
    folders = [script.parent, *(folder for entry in sys.path if not _is_installed(folder := Path(entry).resolve()))]
    found: dict[Path, str] = {}
    waiting = [script]
    while waiting:
        if (file := waiting.pop()) not in found:
            with contextlib.suppress(OSError, SyntaxError, ValueError):  # the run itself reports such a file
                found[file] = checksum(source := file.read_bytes())
                waiting += _imported_files(file, ast.parse(source), folders)
    return {os.path.relpath(file, script.parent): value for file, value in found.items()}


def of_function(function: Callable[..., Any], name: str) -> Checksums:
    """The function with the values that it holds, such as a partial's arguments, and the files behind it."""
    description = _Description()
    found = {name: checksum(repr(description.of(function, _DEEPEST)).encode())}
    for file in sorted(description.files):
        found |= of_script(file)
    return found


def of_command(command: str) -> Checksums:
    """The programs that a line for the shell names, and the first other file, which is taken for a script.

    Further files may be ones that the program writes.
    """
    words: list[str] = []
    with contextlib.suppress(ValueError):  # the shell will complain of an open quotation mark
        lexer = shlex.shlex(command, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        words = list(lexer)
    found, has_script = Checksums(), False
    for before, word in zip(["", *words], words, strict=False):
        path = os.path.expanduser(word)
        if program := shutil.which(path):
            path = program
        elif has_script or ">" in before or not os.path.isfile(path):
            continue
        else:
            has_script = True
        with contextlib.suppress(OSError):
            is_python = path.endswith(".py")
            found |= of_script(Path(path).resolve()) if is_python else {word: checksum(Path(path).read_bytes())}
    return found


def _is_installed(path: Path) -> bool:
    """Whether the path belongs to Python or to an installed library."""
    is_library = "site-packages" in path.parts or "dist-packages" in path.parts
    return is_library or path.is_relative_to(Path(os.__file__).resolve().parent)


def _imported_files(file: Path, tree: ast.Module, folders: list[Path]) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _module_files(alias.name, folders)
        elif isinstance(node, ast.ImportFrom):
            homes = list(file.parents[node.level - 1 : node.level]) if node.level else folders
            for alias in node.names:  # each may be a module of its own
                yield from _module_files(f"{node.module}.{alias.name}" if node.module else alias.name, homes)


def _module_files(name: str, folders: list[Path]) -> Iterator[Path]:
    """The files that `import a.b` could load from these folders: those of a, and those of a.b."""
    parts = name.split(".")
    for place in () if parts[0] == "fairtargets" else folders:
        for part in parts:
            choices = [place / part / "__init__.py", *(place / (part + suffix) for suffix in all_suffixes())]
            yield from filter(os.path.isfile, choices)
            place /= part


class _Description:
    """A function and what it holds, as plain values that are the same in every process. `files` are its sources."""

    def __init__(self) -> None:
        self.files: set[Path] = set()
        self._seen: dict[int, Any] = {}  # by id; holding an item keeps its id from being used again

    def of(self, item: Any, depth: int) -> Any:
        if item is None or isinstance(item, Number | str | bytes | range | Path):
            return repr(item)
        if not depth or id(item) in self._seen:
            return None
        if not isinstance(item, tuple | frozenset):  # only the others can close a cycle
            self._seen[id(item)] = item
        parts = [self.of(part, depth - 1) for part in self._parts(item)]
        return sorted(map(repr, parts)) if isinstance(item, set | frozenset) else parts

    def _parts(self, item: Any) -> Iterable[Any]:
        match item:
            case list() | tuple() | set() | frozenset():
                return item
            case dict():
                return item.items()
            case partial():
                return item.func, item.args, item.keywords
            case MethodType():
                return item.__func__, item.__self__
            case CodeType():
                return item.co_code, item.co_consts, item.co_names
            case FunctionType():
                return self._parts_of_function(item)
            case type() | ModuleType() | BuiltinFunctionType():
                return [item.__name__]
        if wrapped := inspect.getattr_static(item, "__wrapped__", None):  # a cache, or a compiled function
            return [wrapped]
        kind = type(item)
        if kind.__module__ == "numpy" and hasattr(item, "tobytes") and not item.dtype.hasobject:
            return [checksum(item.tobytes())]
        methods = [method for method in vars(kind).values() if inspect.isfunction(method) and _is_users(method)]
        return [kind.__name__, *methods, getattr(item, "__dict__", None) if methods else None]

    def _parts_of_function(self, function: FunctionType) -> list[Any]:
        """Its file stands for its code and for the functions that it calls. In a notebook there is no file."""
        parts: list[Any] = [function.__qualname__, function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # the cell is empty
                parts.append(cell.cell_contents)
        if not _is_users(function):
            return parts
        code = function.__code__
        if os.path.isfile(code.co_filename):
            self.files.add(Path(code.co_filename).resolve())
            return [*parts, code] if code.co_name == "<lambda>" else parts
        return [*parts, code, *filter(inspect.isfunction, map(function.__globals__.get, code.co_names))]


def _is_users(function: FunctionType) -> bool:
    is_ours = (function.__module__ or "").partition(".")[0] == "fairtargets"
    return not is_ours and not _is_installed(Path(function.__code__.co_filename).resolve())
