#!/usr/bin/python3
"""What a NumPy expert would write by hand for one model: the speed baselines.

  baseline.py minorant [MESH]   minorant scheme, Gaussian AR(1), rho 0.9 on [-40, 40)
  baseline.py single            Nystrom, Gaussian AR(1), rho 0.9, grid tuned by hand for 1e-8
  baseline.py sweep             Nystrom, the 2,000 ARCH(1) points of models/sweep.hcl, likewise
  baseline.py charts            Nystrom, the 1,000 CUSUM charts of models/charts.hcl, likewise
  baseline.py households        the lottery histogram for the reference case households.hcl, grid tuned for 1e-6 in the mean

Needs Debian's python3-numpy, python3-scipy and libopenblas0.
"""
import math
import sys
from pathlib import Path

import numpy as np

Array = np.ndarray


def phi(z: Array) -> Array:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


def minorant(mesh: float = 0.005, rho: float = 0.9, k: float = 40, reach: float = 8.5) -> None:
    from scipy.sparse import csr_matrix
    from scipy.sparse.linalg import LinearOperator, gmres
    from scipy.special import ndtr

    n, half = round(2 * k / mesh), round(reach / mesh)
    edges = -k + mesh * np.arange(n + 1)
    shift = rho * mesh / 2
    data, columns, ends = [], [], [0]
    for centre in rho * (edges[:-1] + mesh / 2):
        j = int((centre + k) / mesh)
        lo, hi = max(0, j - half), min(n, j + half)
        z = edges[lo : hi + 1] - centre
        # The infimum over a cell is the normal density seen from the cell's farther end.
        mass = np.sign(z) * (ndtr(-shift) - ndtr(-np.abs(z) - shift))
        data.append(np.diff(mass))
        columns.append(np.arange(lo, hi, dtype=np.int32))
        ends.append(ends[-1] + hi - lo)
    q = csr_matrix((np.concatenate(data), np.concatenate(columns), ends), shape=(n, n))
    anchor = np.zeros(n)
    anchor[n // 2] = 1
    pi, _ = gmres(LinearOperator((n, n), lambda v: v - q.T @ v), anchor, tol=1e-11, atol=0, restart=80)
    pi /= pi.sum()
    density = np.zeros(n + 1)
    for weight, centre in zip(pi, rho * (edges[:-1] + mesh / 2)):
        j = int((centre + k) / mesh)
        near = slice(max(0, j - half), j + half)
        density[near] += weight * phi(np.abs(edges[near] - centre) + shift)
    sd = (1 - rho * rho) ** -0.5
    print("L1 error", mesh * np.abs(density - phi(edges / sd) / sd).sum())


def nystrom(x: Array, w: Array, mean: Array, sd: Array) -> Array:
    p = phi((x - mean[:, None]) / sd[:, None]) * w
    p /= p.sum(1, keepdims=True)
    return np.linalg.solve((np.eye(len(x)) - p + 1).T, np.ones(len(x)))


def single(rho: float = 0.9) -> None:
    x = np.linspace(-15, 15, 41)
    pi = nystrom(x, np.ones(41), rho * x, np.ones(41))
    print("variance error", abs(pi @ x**2 * (1 - rho * rho) - 1))


def sweep() -> None:
    u = np.linspace(-7.5, 7.5, 101)
    x, w = 2 * np.sinh(u), np.cosh(u)
    worst = 0.0
    for alpha in 0.014 * np.arange(50):
        for lam in 0.1 + 0.0025 * np.arange(40):
            pi = nystrom(x, w, alpha * x, np.sqrt(1 + lam * x * x))
            worst = max(worst, abs(pi @ x**2 * (1 - alpha * alpha - lam) - 1))
    print("worst variance error", worst)


def charts() -> None:
    nodes, weights = np.polynomial.legendre.leggauss(18)
    erfc, lengths = np.vectorize(math.erfc), []
    for shift in 0.1 * np.arange(25):
        for limit in 2 + 0.1 * np.arange(40):
            x = limit * (nodes + 1) / 2
            centre = np.r_[0, x][:, None] + shift - 0.5
            q = np.c_[erfc(centre / math.sqrt(2)) / 2, phi(x - centre) * weights * limit / 2]
            lengths.append(np.linalg.solve(np.eye(19) - q, np.ones(19))[0])
    print("run length error", abs(lengths[20] / 335.3675776272289 - 1))


def households(n: int = 5000) -> None:
    folder = Path(__file__).parents[2] / "host/testdata/cases/discrete"
    table = np.loadtxt(folder / "households_rule.csv", delimiter=",", skiprows=1).T
    income = np.loadtxt(folder / "households_income.csv", delimiter=",")
    x = np.exp(np.exp(np.linspace(0, np.log(1 + np.log(1001)), n)) - 1) - 1
    saved = np.array([np.interp(x, table[0], rule) for rule in table[1:]])
    i = np.clip(np.searchsorted(x, saved, "right") - 1, 0, n - 2)
    up = ((saved - x[i]) / (x[i + 1] - x[i])).ravel()
    i = (i + n * np.arange(7)[:, None]).ravel()
    mass = np.zeros((7, n))
    mass[:, 0] = np.linalg.matrix_power(income, 4096)[0]
    for _ in range(300):
        moved = (income.T @ mass).ravel()
        mass = (np.bincount(i, moved * (1 - up), 7 * n) + np.bincount(i + 1, moved * up, 7 * n)).reshape(7, n)
    print("mean error", abs(mass.sum(0) @ x / 1.6655265362 - 1))


if __name__ == "__main__":
    {"minorant": minorant, "single": single, "sweep": sweep, "charts": charts, "households": households}[sys.argv[1]](*map(float, sys.argv[2:]))
