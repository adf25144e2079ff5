"""Functions of Python, NumPy and SciPy, written again in what the translator understands.

They are only ever translated, and take values of any kind, so they have no annotations. Each has
those of the real function's parameters that it supports. A failed `assert` gives up, for the real
function to deal with that point.
"""

from cde._evaluate.jit.library import (
    complexes,
    curves,
    distributions,
    linear,
    python,
    scientific,
    shapes,
    statistics,
)
from cde._evaluate.jit.library.marks import equivalent_of

__all__ = [
    "complexes",
    "curves",
    "distributions",
    "equivalent_of",
    "linear",
    "python",
    "scientific",
    "shapes",
    "statistics",
]
