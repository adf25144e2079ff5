"""Designs the cheapest tank of a given volume: a cylinder with hemispherical heads.

This is the pressure vessel problem of Sandgren (1990), in inches. Plate comes in sixteenths, so the
two thicknesses are integers.
"""

import math

import numpy as np

import cde

SIXTEENTH = 0.0625
VOLUME = 1_296_000  # 750 cubic feet


def cost(x: np.ndarray) -> float:
    """Of material, forming and welding."""
    shell, head, radius, length = SIXTEENTH * x[0], SIXTEENTH * x[1], x[2], x[3]
    return (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )


def shortfalls(x: np.ndarray) -> list[float]:
    """Each is at most 0 in a sound design. Shares keep inches and cubic inches comparable."""
    shell, head, radius, length = SIXTEENTH * x[0], SIXTEENTH * x[1], x[2], x[3]
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return [1 - shell / (0.0193 * radius), 1 - head / (0.00954 * radius), 1 - volume / VOLUME]


result = cde.minimize(
    cost,
    bounds=[(1, 99), (1, 99), (10, 200), (10, 200)],
    integrality=[True, True, False, False],
    constraints=shortfalls,
    seed=1,
)
print(result, end="\n\n")
print("shell {:.0f}/16, heads {:.0f}/16, radius {:.3f}, length {:.3f}".format(*result.x))
