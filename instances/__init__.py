"""Where populations come from and go to: tables, JSON instances, generators and the demo."""

from typing import TYPE_CHECKING

import lazy_loader

from .atomic import write_atomically
from .examples import EXAMPLES, demo, demo_path, example
from .generators import FAMILIES, generate
from .json_files import from_dict, is_instance_file, load, save, to_dict

if TYPE_CHECKING:
    from .tables.csv_output import csv_text, write_csv, write_moves, write_population
    from .tables.reading import read, read_table
    from .tables.table import Loaded, Table
else:  # these need Arrow, so they load on first use
    __getattr__, _, _ = lazy_loader.attach(
        __name__,
        submod_attrs={
            "tables.csv_output": ["csv_text", "write_csv", "write_moves", "write_population"],
            "tables.reading": ["read", "read_table"],
            "tables.table": ["Loaded", "Table"],
        },
    )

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
