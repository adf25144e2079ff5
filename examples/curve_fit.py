"""Fits a growth curve without a starting guess.

The data are the dry weights of onion bulbs at 15 growing times: "Rat43" of NIST's Statistical
Reference Datasets, from Ratkowsky (1983), Nonlinear Regression Modeling. NIST rates the fit as of
higher difficulty, and certifies the answer.
"""

import numpy as np

import cde

TIME = np.arange(1, 16)
WEIGHT = np.array([
    16.08, 33.83, 65.80, 97.20, 191.55, 326.20, 386.87, 520.53,
    590.03, 651.92, 724.93, 699.56, 689.96, 637.56, 717.41,
])  # fmt: skip
CERTIFIED = [699.64151270, 5.2771253025, 0.75962938329, 1.2792483859]


def squared_errors(points: np.ndarray, time: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """One sum of squares for each row of `points`."""
    top, delay, rate, shape = points.T[:, :, np.newaxis]
    model = top / (1 + np.exp(delay - rate * time)) ** (1 / shape)
    return ((model - weight) ** 2).sum(axis=1)


result = cde.minimize(
    squared_errors,
    bounds=[(1, 1e5), (0, 20), (0.01, 10), (0.1, 10)],
    log_scale=[True, False, True, True],  # where only the order of magnitude is known
    args=(TIME, WEIGHT),
    vectorized=True,
    seed=1,
)
print(result, end="\n\n")
for number, (found, certified) in enumerate(zip(result.x, CERTIFIED, strict=True), start=1):
    print(f"b{number} = {found:<12.7g} certified: {certified:.7g}")
