"""Holds the equilibrium to a distribution that is found without Ergodic."""

import unittest

import numpy as np

import aiyagari


def histogram(rule, transition):
    """Return points and their stationary masses, by lotteries between neighbours."""
    points = aiyagari.ASSETS[-1] * np.linspace(0, 1, 20_000) ** 2
    targets = np.array([np.interp(points, aiyagari.ASSETS, row) for row in rule])
    below = (np.searchsorted(points, targets, side="right") - 1).clip(max=len(points) - 2)
    share = (targets - points[below]) / np.diff(points)[below]
    below = (below + len(points) * np.arange(len(rule))[:, None]).ravel()
    masses, change = np.full(targets.shape, 1 / targets.size), 1
    while change > 1e-10:
        moving = transition.T @ masses
        moved = np.bincount(below, (moving * (1 - share)).ravel(), masses.size)
        moved += np.bincount(below + 1, (moving * share).ravel(), masses.size)
        masses, change = moved.reshape(masses.shape), np.abs(moved - masses.ravel()).sum()
    return points, masses.sum(axis=0)


class Equilibrium(unittest.TestCase):
    def test_clears_the_market(self):
        rate, law = aiyagari.equilibrium()
        aiyagari.report(rate, law)
        labour, transition = aiyagari.labour_chain()
        points, masses = histogram(aiyagari.saving_rule(rate, labour, transition), transition)
        mean, below = points @ masses, np.cumsum(masses)
        self.assertAlmostEqual(mean / aiyagari.firms(rate)[0], 1, delta=2 * aiyagari.CLEARED)
        self.assertAlmostEqual(law.gini, (below * (1 - below))[:-1] @ np.diff(points) / mean, delta=1e-5)
        # The histogram's own CDF is good to about 1e-3.
        for x in 1, 5, 20:
            self.assertAlmostEqual(law.cdf(x), np.interp(x, points, below), delta=law.cdf.error(x) + 1e-3)
        self.assertAlmostEqual(law.rvs(10_000, 1).mean(), mean, delta=4 * np.sqrt(law.variance / 10_000))
