"""The paper's open problem: how low can α* be?"""

from fairtargets.verify.worst_case.search import worst_case

__all__ = ["worst_case"]
