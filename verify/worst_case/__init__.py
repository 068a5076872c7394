"""The paper's open problem: how low can α* be?"""

from .search import worst_case

__all__ = ["worst_case"]
