"""What is put to the test."""

import importlib.util
import sys
from collections.abc import Callable
from functools import reduce
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from fairtargets.model.errors import InputError, unknown


def load_function(reference: str) -> Callable[..., Any]:
    """The function that "FILE.py:FUNCTION" names. The file is run, and can import the modules beside it."""
    file, _, name = reference.rpartition(":")
    if not file or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"a candidate is FILE.py:FUNCTION, not {reference!r}")
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"cannot read the candidate {file}: there is no such file")
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    # Under its own name the module can be pickled and cached, but it must not displace one that is in use.
    loader = SourceFileLoader(f"candidate_{path.stem}" if path.stem in sys.modules else path.stem, str(path))
    spec: Any = importlib.util.spec_from_file_location(loader.name, path, loader=loader)
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {file}: {type(error).__name__}: {error}") from None
    try:
        function: Any = reduce(getattr, name.split("."), module)
    except AttributeError:
        raise unknown("function", name, (key for key, item in vars(module).items() if callable(item))) from None
    if not callable(function):
        raise InputError(f"{name} in {file} is not a function")
    return function
