"""Where populations come from and go to: tables, JSON instances, generators and the demo."""

from fairtargets.instances.atomic import write_atomically
from fairtargets.instances.demo_table import demo, demo_path
from fairtargets.instances.generators import FAMILIES, generate
from fairtargets.instances.json_files import from_dict, is_instance_file, load, save, to_dict

__all__ = [
    "FAMILIES",
    "demo",
    "demo_path",
    "from_dict",
    "generate",
    "is_instance_file",
    "load",
    "save",
    "to_dict",
    "write_atomically",
]
