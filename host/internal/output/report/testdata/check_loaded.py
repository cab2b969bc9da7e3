"""Follows the Python lines of docs/output.md, and checks what they loaded against closed forms."""

import json

import scipy.stats

deviation: float = 0.19**-0.5
assert abs(summary["variance"][0] - deviation**2) < 1e-7
assert np.allclose(density["density"], scipy.stats.norm.pdf(density["x"], 0, deviation), rtol=0, atol=1e-8)
assert np.allclose(states, np.linspace(-1, 1, 7) * 6**0.5 * deviation, rtol=0, atol=1e-12)
assert np.allclose(P[0], scipy.stats.binom.pmf(range(7), 6, 0.05), rtol=1e-12, atol=0)
assert np.allclose(np.load("income/chain_stationary.npy"), scipy.stats.binom.pmf(range(7), 6, 0.5))

# Every format holds the same bits.
with open("results.json", encoding="utf-8") as file:
    income: dict = json.load(file)["models"][0]
assert (P == P_text).all() and (P == P_sparse.toarray()).all() and P.tolist() == income["chain"]["transition"]
assert list(density["density"]) == income["grid"]["density"] and summary["mean"][0] == income["mean"]

B: np.ndarray = np.load("minorant/matrix.npy")
assert B.shape == (41, 41) and B.min() >= 0 and np.allclose(B.sum(axis=1), 1, rtol=0, atol=1e-12)
assert (B == scipy.io.mmread("minorant/matrix.mtx").toarray()).all()
assert (B == np.loadtxt("minorant/matrix.csv", delimiter=",")).all()
assert not B[:, -1].any() and B[-1].max() == 1
