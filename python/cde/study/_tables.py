"""Markdown tables, which also read well in a terminal."""

import math
from collections.abc import Iterable, Sequence


def figure(value: float, decimals: int = 0) -> str:
    """A number with thousands marks, or a dash where there is none."""
    return f"{value:,.{decimals}f}" if math.isfinite(value) else "-"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns are set to the left, and the rest to the right."""
    lines = [[str(cell).replace("|", "\\|") for cell in line] for line in (header, *rows)]
    widths = [max(2, *map(len, column)) for column in zip(*lines, strict=True)]
    rule = [
        "-" * width if i < labels else "-" * (width - 1) + ":" for i, width in enumerate(widths)
    ]

    def text(cells: Sequence[str]) -> str:
        left = map(str.ljust, cells[:labels], widths)
        right = map(str.rjust, cells[labels:], widths[labels:])
        return "| " + " | ".join([*left, *right]) + " |"

    return "\n".join(map(text, [lines[0], rule, *lines[1:]]))
