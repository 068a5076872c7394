"""Where populations come from and go to: tables, JSON instances, generators and the demo."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairtargets.instances.atomic import write_atomically
from fairtargets.instances.demo_table import demo, demo_path
from fairtargets.instances.examples import EXAMPLES, example
from fairtargets.instances.generators import FAMILIES, generate
from fairtargets.instances.json_files import from_dict, is_instance_file, load, save, to_dict

if TYPE_CHECKING:
    from fairtargets.instances.csv_output import csv_text, write_csv, write_moves, write_population
    from fairtargets.instances.reading import read, read_table
    from fairtargets.instances.table import Loaded, Table

__all__ = [
    "EXAMPLES",
    "FAMILIES",
    "Loaded",
    "Table",
    "csv_text",
    "demo",
    "demo_path",
    "example",
    "from_dict",
    "generate",
    "is_instance_file",
    "load",
    "read",
    "read_table",
    "save",
    "to_dict",
    "write_atomically",
    "write_csv",
    "write_moves",
    "write_population",
]


def __getattr__(name: str) -> Any:
    """Load the names that need Arrow on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{module}") for module in ("table", "reading", "csv_output"))
    return next(getattr(module, name) for module in modules if hasattr(module, name))
