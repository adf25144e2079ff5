"""The benchmark formulas in plain NumPy, as their sources print them, for (n, D) points."""

import numpy as np


def _indices(z):
    return np.arange(1, z.shape[1] + 1)


def _whitley(z):
    y = 100 * (z[:, :, None] ** 2 - z[:, None, :]) ** 2 + (1 - z[:, None, :]) ** 2
    return (y**2 / 4000 - np.cos(y) + 1).sum(axis=(1, 2))


def _rana(z):
    y = np.roll(z, -1, axis=1) + 1
    a, b = np.sqrt(abs(y - z)), np.sqrt(abs(y + z))
    return (z * np.sin(a) * np.cos(b) + y * np.cos(a) * np.sin(b)).mean(axis=1)


def _salomon(z):
    radius = np.linalg.norm(z, axis=1)
    return 1 - np.cos(2 * np.pi * radius) + 0.1 * radius


def _ackley(z):
    funnel = np.exp(-0.2 * np.sqrt((z**2).mean(axis=1)))
    return -20 * funnel - np.exp(np.cos(2 * np.pi * z).mean(axis=1)) + 20 + np.e


def _griewank(z):
    return (z**2).sum(axis=1) / 4000 - np.cos(z / np.sqrt(_indices(z))).prod(axis=1) + 1


def _rosenbrock(z):
    return (100 * (z[:, :-1] ** 2 - z[:, 1:]) ** 2 + (z[:, :-1] - 1) ** 2).sum(axis=1)


FORMULAS = {
    "sphere": lambda z: (z**2).sum(axis=1),
    "ellipsoid": lambda z: (_indices(z) * z**2).sum(axis=1),
    "schwefel1.2": lambda z: (z.cumsum(axis=1) ** 2).sum(axis=1),
    "rosenbrock": _rosenbrock,
    "rastrigin": lambda z: (z**2 - 10 * np.cos(2 * np.pi * z) + 10).sum(axis=1),
    "sinc": lambda z: np.sinc(z / np.pi).prod(axis=1),
    "ackley": _ackley,
    "salomon": _salomon,
    "griewank": _griewank,
    "whitley": _whitley,
    "schwefel": lambda z: -(z * np.sin(np.sqrt(abs(z)))).mean(axis=1),
    "rana": _rana,
}
