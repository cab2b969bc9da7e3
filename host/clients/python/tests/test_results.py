"""What goes in and what comes out. Expected values are closed forms."""

from __future__ import annotations

import math
import os
import pickle
import tempfile
import unittest
import warnings
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import ergodic

SWEEP = """
variable "grid" {}
model "ar" {
  sweep "grid" {
    rho   = var.grid
    scale = [1, 2]
  }
  kernel "formula" { next = sweep.rho * x + normal(0, sweep.scale) }
}
"""


def ar1(rho: float, **arguments: Any) -> ergodic.Result:
    return ergodic.solve("rho * x + normal(0, 1)", variables={"rho": rho}, **arguments)


def queue() -> ergodic.Result:
    return ergodic.solve("max(0, x + exponential(1) - exponential(0.8))")


class Strict(unittest.TestCase):
    """A warning that no test expects is a failure."""

    def setUp(self) -> None:
        catcher = warnings.catch_warnings()
        catcher.__enter__()
        self.addCleanup(catcher.__exit__, None, None, None)
        warnings.simplefilter("error", ergodic.ModelWarning)


class Variables(Strict):
    def mean_of(self, formula: str, value: object) -> float:
        return float(ergodic.solve(formula + " + normal(0, 1)", variables={"v": value}).mean)

    def test_are_exact_values(self) -> None:
        cases: list[tuple[str, object, float]] = [
            ("v[0][1]", np.asfortranarray([[1, 2], [3, 4]]), 2),
            ("v", np.float32(0.5), 0.5), ("v", np.int8(3), 3), ("v", np.array(4.0), 4),
            ("min(v[0], 3)", np.array([np.inf]), 3), ("max(v, 3)", -math.inf, 3),
            ("(v - 1) * pow(2, 52)", 1 + 2**-52, 1),
            ("sum(v) / 1e5", np.full(100_000, 2), 2), ("v[2]", range(5), 2), ("v[0]", pd.Series([7], index=[9]), 7),
            ('(v.s[0] == "NaN" && v.on[0] ? v.n[0] : 0)', pd.DataFrame({"n": [7], "s": ["NaN"], "on": [True]}), 7),
            ("v.b[0]", np.array([(1, 2.0)], dtype=[("a", int), ("b", float)]), 2),
            ('(v == "\\"é\\n$${x}" ? 1 : 0)', '"é\n${x}', 1),
        ]
        for formula, value, want in cases:
            with self.subTest(formula):
                self.assertAlmostEqual(self.mean_of(formula, value), want)

    def test_that_are_not_values_are_refused(self) -> None:
        for gap in np.array([1, np.nan]), np.ma.array([1, 2], mask=[False, True]), [1, None]:  # type: ignore
            self.assertRaisesRegex(ergodic.ModelError, r"variables.v\[1\] is missing", self.mean_of, "v[0]", gap)
        self.assertRaisesRegex(ergodic.ModelError, "this is a string", self.mean_of, "v", "1")
        self.assertRaisesRegex(TypeError, "variables.v holds complex", self.mean_of, "v", np.array([1j]))
        dated = pd.DataFrame({"day": pd.to_datetime(["2020-01-01"])})
        self.assertRaisesRegex(TypeError, "variables.v.day holds datetime", self.mean_of, "v", dated)


class Figures(Strict):
    def test_have_numpy_shapes(self) -> None:
        chain = {"rouwenhorst": {"states": 2}}
        law = ar1(0.6, quantiles=np.array([0.5, 0.99]), expect={"return": "x * x"}, chain=chain)
        assert_allclose([law.variance, law.expect["return"]], 1 / 0.64)
        self.assertLess(law.errors.variance, 1e-7)
        assert_allclose(law.quantiles.value, [0, NormalDist(0, 1.25).inv_cdf(0.99)], atol=1e-7)
        assert_allclose(law.chain.transition @ law.chain.states, 0.6 * law.chain.states)
        assert_allclose(law.grid.cdf, [NormalDist(0, 1.25).cdf(x) for x in law.grid.x], atol=1e-8)
        self.assertTrue(math.isnan(law.tail_index.upper))
        self.assertEqual((law.absent["tail_index.upper"], law.atoms.mass.sum()), ("does_not_exist", 0))
        self.assertEqual(list(pd.DataFrame(dict(law.grid)))[:2], ["x", "density"])
        self.assertIsNone(law.to_dict()["tail_index"]["upper"])
        self.assertRaisesRegex(AttributeError, "There are: .*variance", getattr, law, "varience")

    def test_of_a_later_release_are_reached(self) -> None:
        data = {"proof": {"cdf_at": [{"lower": 0, "upper": None}]}, "path": {"rows": [[1, 2], [3]], "words": ["a"]}}
        later = pickle.loads(pickle.dumps(ergodic.Result(data, ar1(0.5)._origin)))
        assert_allclose([later.proof.cdf_at.lower, later.proof.cdf_at.upper], [[0.0], [np.nan]])
        self.assertEqual(([list(row) for row in later.path.rows], later.path.words), ([[1, 2], [3]], ["a"]))

    def test_have_derivatives_and_meet_targets(self) -> None:
        law = ergodic.solve(
            next="rho * x + normal(0, 1)",
            variables={"rho": 0.5},
            derivatives=["rho"],
            calibrate={"free": {"rho": [0, 1]}, "match": ["result.variance == 2 + 0 * rho"]},
        )
        assert_allclose(law.calibration["rho"].value, math.sqrt(0.5), rtol=1e-7)
        assert_allclose(law.derivatives["rho"].variance, 8 * math.sqrt(0.5), rtol=1e-6)

    def test_of_a_vector(self) -> None:
        pair = ergodic.solve(["normal(1, 1)", "x[0] + normal(0, 1)"], cdf_at=[[1, 1]])
        assert_allclose(pair.covariance, np.diag([1, 2]), atol=1e-6)
        assert_allclose(pair.cdf_at.x, [[1, 1]])
        assert_allclose(pair.cdf([1, 1]), 0.25, atol=1e-6)
        assert_allclose(pair.pdf([[[1, 1], [1, 99]]]), [[1 / (2 * np.pi * 2**0.5), 0]], atol=1e-6)
        assert_allclose(pair.marginals[1].ppf(0.9), NormalDist(1, 2**0.5).inv_cdf(0.9), atol=1e-6)
        self.assertRaisesRegex(ergodic.ModelError, "Use one of its marginals", pair.rvs, 2)
        self.assertEqual(pair.plot(Figure().gca()).get_ylabel(), "x[1]")

    def test_are_shown(self) -> None:
        law = ar1(0.5)
        self.assertRegex(repr(law), r"variance +1.3333333 +±")
        self.assertIn(">1.3333333</td>", law._repr_html_() or "")
        self.assertIn("variance=", repr(law.errors))


class Functions(Strict):
    def test_include_the_atom_and_the_tail(self) -> None:
        wait = queue()
        assert_allclose(wait.cdf([-1, 0, 5, np.inf, np.nan]), [0, 0.2, 1 - 0.8 / np.e, 1, np.nan], atol=1e-8)
        self.assertAlmostEqual(wait.pdf(5), 0.16 / np.e)
        self.assertEqual(wait.ppf(0.19), 0)
        far = 1 - 1e-9
        self.assertAlmostEqual(wait.ppf(far), 5 * math.log(0.8 / (1 - far)), delta=min(1e-3, wait.ppf.error(far)))
        with self.assertWarnsRegex(ergodic.ModelWarning, "strictly between"):
            self.assertTrue(math.isnan(wait.ppf(1)))

    def test_keep_the_shape(self) -> None:
        law = ar1(0.5)
        for shape in (0,), (1,), (2, 3):
            self.assertEqual((law.cdf(np.zeros(shape)).shape, law.rvs(shape).shape), (shape, shape))
        self.assertIsInstance(law.cdf(0), float)
        self.assertIsInstance(law.rvs(), float)

    def test_draws_follow_the_law_and_the_seed(self) -> None:
        wait = queue()
        draws = wait.rvs(20_000, random_state=1)
        # By Dvoretzky, Kiefer and Wolfowitz, a larger gap has a chance of 1e-4.
        for x in 0, 1, 5, 20:
            self.assertAlmostEqual(float(np.mean(draws <= x)), 1 - 0.8 * math.exp(-0.2 * x), delta=0.016)
        assert_allclose(wait.rvs(3, np.random.default_rng(1)), draws[:3])
        np.random.seed(2)
        assert_allclose(wait.rvs(3), wait.rvs(3, np.random.RandomState(2)))

    def test_outlive_the_arrays_that_went_in(self) -> None:
        centre = np.array([4.0])
        soon = ergodic.solve("normal(c[0], 1)", variables={"c": centre}, forecast={"a": {"start": 0, "steps": 1}})
        centre[0] = 9
        self.assertAlmostEqual(pickle.loads(pickle.dumps(soon.forecast.a)).cdf(4), 0.5)

    def test_plot_shows_density_and_atom(self) -> None:
        density, atom = queue().plot(Figure().gca()).lines
        assert_allclose(density.get_ydata()[1:], 0.16 * np.exp(-0.2 * density.get_xdata()[1:]), atol=1e-7)
        assert_allclose(atom.get_xydata(), [[0, 0.2]], atol=1e-7)


class Failures(Strict):
    def test_are_typed_and_show_the_line(self) -> None:
        with self.assertRaisesRegex(ergodic.ModelError, r"3: +next = x / 2 \+ nrmal") as typo:
            ergodic.solve("x / 2 + nrmal(0, 1)")
        self.assertEqual((typo.exception.file, typo.exception.line), ("<source>", 3))
        self.assertRaisesRegex(ergodic.NoStationaryLaw, r"next = rho \* x", ar1, 1)
        with self.assertRaises(ergodic.Inaccurate) as missed:
            ar1(0.5, tolerance=1e-17)
        copied = pickle.loads(pickle.dumps(missed.exception))
        self.assertEqual((type(copied), copied.cause), (ergodic.Inaccurate, "missed_tolerance"))
        self.assertAlmostEqual(copied.result.variance, 4 / 3)
        self.assertRaisesRegex(TypeError, "write next within it", ar1, 0.5, kernel={})
        self.assertRaisesRegex(TypeError, "ergodic.run", ar1, 0.5, sweep={})

    def test_are_warnings_on_request(self) -> None:
        with self.assertWarnsRegex(ergodic.ModelWarning, "no stationary law") as warning:
            law = ar1(1, check=False)
        self.assertEqual((law.status, warning.filename), ("failed", __file__))
        self.assertRaisesRegex(AttributeError, "The model failed", getattr, law, "variance")

    def test_a_missing_moment_warns(self) -> None:
        with self.assertWarnsRegex(ergodic.ModelWarning, "kurtosis does not exist"):
            self.assertTrue(math.isnan(ergodic.solve("x / 2 + student_t(3, 0, 1)", tolerance=1e-4).kurtosis))


class Runs(Strict):
    def test_a_sweep_is_a_data_frame(self) -> None:
        calls = []
        with self.assertWarnsRegex(ergodic.ModelWarning, "ar: not ok at 2 of 6 points, first at rho = 1, scale = 1"):
            points = ergodic.run(SWEEP, variables={"grid": [0, 0.6, 1]}, progress=lambda *state: calls.append(state))
        frame = points.to_frame()
        assert_allclose(frame["variance"], [1, 4, 1 / 0.64, 4 / 0.64, np.nan, np.nan])
        self.assertLess(frame["errors.variance"].max(), 1e-6)
        self.assertEqual((list(frame["scale"][:2]), frame["cause"][5]), ([1, 2], "no_stationary_law"))
        self.assertEqual(calls[-1], (6, 6))
        self.assertAlmostEqual(points[3].ppf(0.9), NormalDist(0, 2.5).inv_cdf(0.9))
        self.assertEqual(len(points[1:3].to_frame()), 2)
        self.assertIn("4 ok, 2 failed", repr(points))
        self.assertRaisesRegex(KeyError, "is a sweep", points.__getitem__, "ar")
        curve = points.plot("variance", Figure().gca()).lines[1]
        self.assertEqual(curve.get_label(), "scale = 2")
        assert_allclose(curve.get_xydata()[:2], [[0.0, 4.0], [0.6, 6.25]])

    def test_paths_start_at_the_working_folder(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            self.addCleanup(os.chdir, os.getcwd())
            os.chdir(folder)
            file = Path("a.hcl")
            file.write_text('variable "shock" {}\nmodel "a" {\n kernel "formula" { next = var.shock }\n}\nmodel "b" {}')
            laws = [
                ergodic.run(file, expressions={"shock": f"normal({mean}, 1)"}, only="a", out="out", jobs=1)["a"]
                for mean in (31, 32)
            ]
            self.assertTrue(Path("out/report.html").exists())
            os.chdir(os.sep)
            self.assertAlmostEqual(laws[0].cdf(31), 0.5)
            (folder / file).write_text((folder / file).read_text().replace("next =", "next = 1 +"))
            self.assertRaisesRegex(ergodic.Error, "has changed", laws[1].cdf, 32)
