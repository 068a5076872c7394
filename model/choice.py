"""The type of every option that takes one of a few names."""

from enum import StrEnum
from typing import Self

from .errors import unknown
from .scalars import scalar


class Choice(StrEnum):
    """A string enum whose unknown names are an `InputError`."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        name = scalar(value)
        if isinstance(name, str) and name in list(cls):
            return cls(name)
        raise unknown(cls.__name__.lower(), value, cls)

    def __repr__(self) -> str:
        return repr(self.value)
