"""Place target levels that maximise improvement, fairly.

Names load on first use, so that importing the package, and `fairtargets --help`, is instant.
"""

# The names are listed in `__init__.pyi`, which also says why this import cannot be followed in a clone.
# pyright: reportMissingImports=false

import lazy_loader

from .model.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
