"""Writes reference.json: densities and tail probabilities from mpmath.

Run it in this folder: python3 reference.py
"""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import mpmath as mp
from mpmath import exp, inf, log, mpf, pi, sqrt

mp.mp.dps = 40
Function = Callable[[mpf], mpf]


class Law(NamedTuple):
    density: Function
    below: Function
    above: Function


def affine(law: Law, shift: float, scale: float) -> Law:
    below, above = (law.below, law.above) if scale > 0 else (law.above, law.below)
    return Law(
        lambda y: law.density((y - shift) / scale) / abs(scale),
        lambda y: below((y - shift) / scale),
        lambda y: above((y - shift) / scale),
    )


def exponentiated(law: Law) -> Law:
    return Law(lambda y: law.density(log(y)) / y, lambda y: law.below(log(y)), lambda y: law.above(log(y)))


def logarithm(law: Law) -> Law:
    return Law(lambda y: law.density(exp(y)) * exp(y), lambda y: law.below(exp(y)), lambda y: law.above(exp(y)))


def symmetric(density: Function, above: Function) -> Law:
    """above need only hold for y >= 0."""

    def tail(y: mpf) -> mpf:
        return above(y) if y >= 0 else 1 - above(-y)

    return Law(density, lambda y: tail(-y), tail)


def hazard(total: Function, rate: Function) -> Law:
    return Law(lambda y: rate(y) * exp(-total(y)), lambda y: -mp.expm1(-total(y)), lambda y: exp(-total(y)))


def truncated(law: Law, lo: float, hi: float) -> Law:
    top = law.above(mpf(hi)) if hi < inf else 0
    mass = law.above(mpf(lo)) - top
    return Law(lambda y: law.density(y) / mass, lambda y: (law.above(mpf(lo)) - law.above(y)) / mass, lambda y: (law.above(y) - top) / mass)


def integral(f: Function, points: Sequence[mpf]) -> mpf:
    """mpmath's quadrature stops at an absolute error, so the integrand is scaled first."""
    size = abs(mp.quad(f, points, maxdegree=2))
    with mp.workdps(22):
        return size * mp.quad(lambda u: f(u) / size, points) if size else size


def integrated(density: Function, lo: mpf, hi: mpf, centre: float) -> Law:
    def outer(y: mpf) -> mpf:
        step = min(abs(y - centre) + 1, 1 / abs(mp.diff(lambda u: log(density(u)), y, h=abs(y) * mpf(10) ** -12 or None)))
        step *= 1 if y >= centre else -1
        return abs(integral(density, sorted({max(lo, min(hi, y + k * step)) for k in (0, 1, 3, 10, 30, 100, 300)})))

    return Law(density, lambda y: outer(y) if y < centre else 1 - outer(y), lambda y: outer(y) if y >= centre else 1 - outer(y))


def student(nu: mpf) -> Law:
    def density(y: mpf) -> mpf:
        return exp(mp.loggamma((nu + 1) / 2) - mp.loggamma(nu / 2) - (nu + 1) / 2 * mp.log1p(y * y / nu)) / sqrt(nu * pi)

    if nu > 1000:
        return integrated(density, -inf, inf, 0)
    return symmetric(density, lambda y: mp.betainc(nu / 2, 0.5, 0, nu / (nu + y * y), regularized=True) / 2)


def gamma(a: mpf) -> Law:
    def density(y: mpf) -> mpf:
        return exp((a - 1) * log(y) - y - mp.loggamma(a))

    if a > 1000:
        return integrated(density, mpf(0), inf, a)
    return Law(density, lambda y: mp.gammainc(a, 0, y, regularized=True), lambda y: mp.gammainc(a, y, inf, regularized=True))


def beta(a: mpf, b: mpf) -> Law:
    def density(y: mpf) -> mpf:
        return y ** (a - 1) * (1 - y) ** (b - 1) / mp.beta(a, b)

    def above(y: mpf) -> mpf:
        with mp.workdps(400):
            return 1 - mp.betainc(a, b, 0, y, regularized=True)

    if min(a, b) > 100:
        return integrated(density, mpf(0), mpf(1), a / (a + b))
    return Law(density, lambda y: mp.betainc(a, b, 0, y, regularized=True), above)


def noncentral(nu: mpf, lam: mpf) -> Law:
    def density(y: mpf) -> mpf:
        return exp(-(y + lam) / 2) * (y / lam) ** (nu / 4 - 0.5) * mp.besseli(nu / 2 - 1, sqrt(lam * y), maxterms=10**6) / 2

    def mixed(tail: Callable[[Law], mpf]) -> mpf:
        return mp.fsum(exp(-lam / 2) * (lam / 2) ** j / mp.factorial(j) * tail(gamma(nu / 2 + j)) for j in range(200))

    if lam > 20:
        return integrated(density, mpf(0), inf, nu + lam)
    return Law(density, lambda y: mixed(lambda g: g.below(y / 2)), lambda y: mixed(lambda g: g.above(y / 2)))


def exponentials(scales: Sequence[float]) -> Law:
    def mixed(y: mpf, power: int) -> mpf:
        with mp.workdps(300):
            s = [mpf(v) for v in scales]
            return mp.fsum(mp.fprod(a / (a - b) for b in s if b != a) * exp(-y / a) / abs(a) ** power for a in s if (a > 0) == (y >= 0))

    def rest(y: mpf) -> mpf:
        with mp.workdps(300):
            return 1 - mixed(y, 0)

    return Law(lambda y: mixed(y, 1), lambda y: mixed(y, 0) if y < 0 else rest(y), lambda y: mixed(y, 0) if y >= 0 else rest(y))


def uniforms(widths: Sequence[float]) -> Law:
    def spline(y: mpf, degree: int) -> mpf:
        with mp.workdps(300):
            corners = [(mpf(0), 1)]
            for w in widths:
                corners += [(at + w, -sign) for at, sign in corners]
            return mp.fsum(sign * (y - at) ** degree for at, sign in corners if at < y) / mp.factorial(degree) / mp.fprod(widths)

    n = len(widths)
    return Law(lambda y: spline(y, n - 1), lambda y: spline(y, n), lambda y: spline(mp.fsum(widths) - y, n))


def plus(a: Law, a_from: mpf, b: Law, b_range: tuple[mpf, mpf]) -> Law:
    """a lives above a_from. Each stretch is integrated from both of its ends, where it may be singular."""

    def over_b(f: Function, y: mpf, beyond: int) -> mpf:
        lo, hi = b_range[0], min(b_range[1], y - a_from)
        marks = [k * 10.0**e + base for base in (0, y) for k in (-3, -1, 0, 1, 3) for e in range(-2, int(max(2, mp.log10(abs(y) + 1))))]
        points = sorted({lo, hi} | {mpf(m) for m in marks if lo < m < hi})

        def g(u: mpf) -> mpf:
            return f(y - u) * b.density(u) if lo < u < hi and y - u > a_from else mpf(0)

        size = abs(mp.quad(g, points, maxdegree=2))
        return size * mp.quad(lambda u: g(u) / size, points, maxdegree=5) + (beyond * b.above(hi) if hi < b_range[1] else 0)

    return Law(lambda y: over_b(a.density, y, 0), lambda y: over_b(a.below, y, 0), lambda y: over_b(a.above, y, 1))


NORMAL = symmetric(mp.npdf, lambda y: mp.ncdf(-y))
CAUCHY = student(mpf(1))
LOGISTIC = symmetric(lambda y: 1 / (2 * mp.cosh(y / 2)) ** 2, lambda y: 1 / (1 + exp(y)))
LAPLACE = symmetric(lambda y: exp(-abs(y)) / 2, lambda y: exp(-y) / 2)
EXPONENTIAL = gamma(mpf(1))
Case = tuple[str, Law, Sequence[float]]


def spaced(centre: float, width: float, steps: Sequence[float] = (-25, -7, -1, 0.3, 4, 9, 30)) -> list[float]:
    return [centre + width * k for k in steps]


def exact() -> Iterator[Case]:
    """Laws that keep their relative accuracy at any depth."""
    yield "normal(1, 2)", affine(NORMAL, 1, 2), spaced(1, 2, (-37, -8, -1e-9, 2, 20))
    yield "logistic(-1, 0.5)", affine(LOGISTIC, -1, 0.5), [-300, -9, -1, 2, 200]
    yield "cauchy(2, 3)", affine(CAUCHY, 2, 3), [-1e140, -1e9, 0, 5, 1e17]
    yield "laplace(0, 2)", affine(LAPLACE, 0, 2), [-1200, -1, 1e-9, 90]
    yield "gumbel(1, 2)", affine(logarithm(EXPONENTIAL), 1, -2), [-11.5, -4, 1, 60, 1200]
    yield "exponential(4)", affine(EXPONENTIAL, 0, 0.25), [1e-200, 1e-9, 0.3, 150]
    yield "uniform(-1, 3)", affine(uniforms([1]), -1, 4), [-0.999, 0, 2.5]
    for sigma in (1e-3, 0.5, 20):
        yield f"lognormal(0.25, {sigma})", exponentiated(affine(NORMAL, 0.25, sigma)), [float(exp(v)) for v in spaced(0.25, sigma, (-15, -2, 0.5, 12))]
    for nu in (0.1, 1, 2.5, 30, 199):
        yield f"student_t({nu}, 0, 1)", student(mpf(nu)), [-1e200, -1e30, -50, -3, -1e-9, 0.7, 12, 1e6]
    for nu in (300, 1e5, 1e12):
        yield f"student_t({nu}, 0, 1)", student(mpf(nu)), [-33, -5, 0.7, 12]
    for a in (1e-3, 0.3, 2, 14.5, 99):
        yield f"gamma({a}, 1)", gamma(mpf(a)), [1e-250, 1e-20, 1e-3, 0.9, 15, 100, 600]
    for a in (101, 5e3, 1e9):
        yield f"gamma({a}, 1)", gamma(mpf(a)), spaced(a, a**0.5, (-9, -1, 0.3, 4, 30))
    yield "chi_square(1)", affine(gamma(mpf(0.5)), 0, 2), [1e-100, 0.5, 900]
    for a, b in ((0.5, 0.5), (0.01, 3), (2, 0.05), (1, 1), (3, 70), (0.5, 400), (2, 1500)):
        yield f"beta({a}, {b})", beta(mpf(a), mpf(b)), [1e-90, 1e-9, 0.003, 0.04, 0.3, 0.9, 1 - 1e-12]
    for a, b in ((150, 300), (1e7, 3e7)):
        yield f"beta({a}, {b})", beta(mpf(a), mpf(b)), spaced(a / (a + b), (a * b / (a + b) ** 3) ** 0.5, (-12, -1, 0.3, 4, 20))
    for k in (0.1, 0.8, 3, 200):
        weibull = hazard(lambda y, k=k: (y / 2) ** k, lambda y, k=k: k / 2 * (y / 2) ** (mpf(k) - 1))
        yield f"weibull({k}, 2)", weibull, [2 * v ** (1 / k) for v in (1e-25, 1e-3, 1.1, 400)]
    for a in (0.2, 3, 1e4):
        yield f"pareto(2, {a})", hazard(lambda y, a=a: a * log(y / 2), lambda y, a=a: a / y), [2 * float(exp(v / a)) for v in (1e-5, 1, 60)]
    for a in (-4, 0.5, 300):
        points = [v / (1 + a * a) ** 0.5 if v * a < 0 else v for v in (-25, -5, -0.5, 0.7, 6, 25)]
        yield f"skew_normal(0, 1, {a})", integrated(lambda y, a=a: 2 * mp.npdf(y) * mp.ncdf(a * y), -inf, inf, 0), points
    for nu, lam in ((0.05, 1), (1.2, 1e-9), (1.2, 16), (2, 3), (6, 10), (64, 5), (70, 0.01), (500, 8)):
        yield f"noncentral_chi_square({nu}, {lam})", noncentral(mpf(nu), mpf(lam)), [1e-60, 1e-3, 3, 17, 63, 65, 130, 480, 700]
    for nu, lam in ((1.2, 900), (6, 1e9), (300, 2000)):
        yield f"noncentral_chi_square({nu}, {lam})", noncentral(mpf(nu), mpf(lam)), spaced(nu + lam, (2 * nu + 4 * lam) ** 0.5, (-12, -1, 0.3, 20))
    yield "truncate(normal(0, 1), 30, inf)", truncated(NORMAL, 30, inf), [30.001, 30.1, 33]
    yield "truncate(normal(0, 1), 1, 1.000001)", truncated(NORMAL, 1, 1.000001), [1.0000001, 1.0000009]
    yield "truncate(cauchy(0, 1), -1, 50)", truncated(CAUCHY, -1, 50), [-0.99999999, 3, 49.999]
    yield "log(gamma(0.3, 1))", logarithm(gamma(mpf(0.3))), [-600, -3, 1, 6]
    yield "exp(-exponential(0.25))", beta(mpf(0.25), mpf(1)), [1e-200, 0.01, 0.999]
    yield "exp(student_t(3, 0, 1))", exponentiated(student(mpf(3))), [1e-100, 0.5, 1e90]
    yield "gamma(0.25, 1) + gamma(2, 1) + exponential(1)", gamma(mpf(3.25)), [1e-50, 2, 500]
    yield "noncentral_chi_square(1, 2) + chi_square(3) + noncentral_chi_square(2, 8)", noncentral(mpf(6), mpf(10)), [1e-9, 12, 300]
    yield "exponential(1) - exponential(0.8)", exponentials([1, -1.25]), [-700, -1, 1e-9, 600]
    yield "exponential(1) + exponential(2) + laplace(0, 0.25)", exponentials([1, 0.5, 0.25, -0.25]), [-100, -1, 0.5, 3, 600]
    yield "uniform(0, 1) + uniform(0, 0.5) + uniform(0, 0.25)", uniforms([1, 0.5, 0.25]), [1e-60, 0.1, 0.6, 0.8, 1.7499999]


def tabulated() -> Iterator[Case]:
    """Sums that are known through a table."""
    for rho, steps in ((0.9, 3), (0.5, 40), (-0.7, 9), (0.999999, 12), (1e-7, 3), (0.97, 100)):
        scales = [rho**j for j in range(steps)]
        mean, sd = sum(scales), sum(s * s for s in scales) ** 0.5
        points = [v for v in spaced(mean, sd, (-5, -1.3, -0.5, 0.1, 3, 9, 25)) if v > 0 or rho < 0]
        yield " + ".join(f"{s!r} * exponential(1)" for s in scales), exponentials(scales), points
    for rho, steps in ((0.9, 3), (0.5, 7), (0.999999, 10), (1e-5, 3), (0.3, 11)):
        scales = [rho**j for j in range(steps)]
        yield " + ".join(f"uniform(0, {s!r})" for s in scales), uniforms(scales), [sum(scales) * v for v in (4e-6, 0.03, 0.3, 0.5, 0.9)]
    line, half = (-inf, inf), (mpf(0), inf)
    yield "cauchy(0, 1) + normal(0, 2)", plus(CAUCHY, -inf, affine(NORMAL, 0, 2), line), [-1e5, -9, 0.5, 30]
    yield "student_t(3, 0, 1) + cauchy(0, 0.01)", plus(affine(CAUCHY, 0, 0.01), -inf, student(mpf(3)), line), [-1e4, 0.5, 30]
    yield "pareto(1, 1.5) - 1 + lognormal(0, 1)", plus(hazard(lambda y: 1.5 * mp.log1p(y), lambda y: 1.5 / (1 + y)), mpf(0), exponentiated(NORMAL), half), [0.01, 2, 1e4]
    yield "5 * lognormal(0, 0.2) + exponential(1)", plus(EXPONENTIAL, mpf(0), affine(exponentiated(affine(NORMAL, 0, 0.2)), 0, 5), half), [1.5, 6, 30]
    yield "gamma(0.5, 1) + gamma(0.6, 3)", plus(gamma(mpf(0.5)), mpf(0), affine(gamma(mpf(0.6)), 0, 1 / mpf(3)), half), [1e-9, 0.4, 20]
    yield "normal(0, 1) + 1e-6 * gamma(0.5, 1)", plus(affine(NORMAL, 0, 1), -inf, affine(gamma(mpf(0.5)), 0, 1e-6), (mpf(0), mpf(1e-4))), [-5, 0.3]
    difference = symmetric(lambda y: mp.besselk(0, abs(y)) / pi, lambda y: (1 - y * (mp.besselk(0, y) * mp.struvel(-1, y) + mp.besselk(1, y) * mp.struvel(0, y))) / 2)
    yield "gamma(0.5, 1) - gamma(0.5, 1)", difference, [-20, -1e-7, 0.3, 4]
    yield "exp(log(uniform(0, 1)) + log(uniform(0, 1)))", Law(lambda y: -log(y), lambda y: y - y * log(y), lambda y: 1 - y + y * log(y)), [1e-9, 0.2, 0.99]
    yield "exp(log(gamma(2.5, 1)) + log(beta(1, 1.5)))", EXPONENTIAL, [1e-6, 0.7, 15]


def rows(cases: Iterator[Case]) -> str:
    lines = []
    for text, law, points in cases:
        values = [[y] + [float(f(mpf(y))) for f in law] for y in points]
        kept = [row for row in values if min(row[1:]) > 1e-290]
        lines.append(json.dumps({"law": text, "points": [dict(zip(("y", "density", "cdf", "survival"), row)) for row in kept]}))
    return "[\n" + ",\n".join(lines) + "\n]"


with open("reference.json", "w") as out:
    out.write(f'{{"exact": {rows(exact())}, "tabulated": {rows(tabulated())}}}\n')
