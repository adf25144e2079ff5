"""The default method."""

import dataclasses

from cde._methods import LSHADE


@dataclasses.dataclass(frozen=True)
class Auto(LSHADE):
    """The default method."""
