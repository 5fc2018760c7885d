"""Values from a brute-force grid over the parameters, which makes no use of conjugacy."""

import json
from pathlib import Path

import mpmath
import pytest

import symcensor as sc

REFERENCE = Path(__file__).parents[1] / "reference"


def assert_holds(expected, actual, where):
    if isinstance(expected, dict):
        for key in expected.keys() - {"target"}:
            assert_holds(expected[key], actual[key], f"{where}.{key}")
    elif isinstance(expected, list) and isinstance(expected[0], dict):
        for row in expected:
            assert_holds(
                row, next(other for other in actual if other["target"] == row["target"]), f"{where}{row['target']}"
            )
    else:
        assert actual == pytest.approx(expected, rel=1e-6, abs=0), where


@pytest.mark.parametrize("name", sorted(path.stem for path in REFERENCE.glob("*.toml")))
def test_reference_values(name):
    fit = sc.derive(REFERENCE / f"{name}.toml").fit()
    expected = json.loads((REFERENCE / f"{name}.json").read_text())
    assert_holds(expected, fit.summary().to_dict() | fit.predictions().to_dict(), name)


def test_thirty_digits():
    fit = sc.derive(REFERENCE / "bearings_progressive.toml").fit(digits=30)
    (row,) = fit.predictions([sc.Order(s=5, N=10)], classical=False).to_dict()["predictions"]
    assert row["hpd"] == ["0.398099109621071568618284581249", "1.00102263465240513919284508035"]


def test_digits_of_closed_forms():
    fit = sc.derive(REFERENCE / "insulation_1.toml").fit(digits=30)
    theta, posterior, classical = fit.mle["theta"], fit.posterior["theta"], fit.classical(sc.Remaining(2))
    found = [theta.estimate, theta.se, fit.loglik, posterior.mean(), posterior.mode(), posterior.std(), classical.mlp]
    median = posterior.median()
    with mpmath.workdps(40):
        total, end = mpmath.mpf("31.31"), mpmath.mpf("2.9")
        rate, sd = 10 / total, mpmath.sqrt(10) / total
        exact = [rate, sd, 10 * mpmath.log(rate) - 10, rate, 9 / total, sd, end + mpmath.log(1.25) * total / 11]
        assert all(abs(a / b - 1) < 1e-30 for a, b in zip(found, exact, strict=True))
        assert abs(mpmath.gammainc(10, 0, total * median, regularized=True) - 0.5) < 1e-30


def test_digits_with_a_threshold():
    """The survival function (28) of MirMostafaee et al., integrated by mpmath, at a limit below the first failure."""
    fit = sc.derive(REFERENCE / "bearings_repairs_1.toml").fit(digits=16)
    limit = fit.predict(sc.Record(m=1, k=2)).bound("lower", 0.975)
    with mpmath.workdps(25):
        x = [mpmath.mpf(str(time)) for time in fit.data.lower[:20]]

        def g(mu, z):
            delta = sum((time - mu) ** 2 for time in x) + 3 * (x[-1] - mu) ** 2
            return mpmath.exp(-(mu**2) / 2) * mpmath.fprod(time - mu for time in x) / (2 * (z - mu) ** 2 + delta) ** 20

        knots = [-12, -4, -1.5, -0.5, -0.1]
        total = mpmath.quad(lambda mu: 1e20 * g(mu, mu), [*knots, x[0]])
        below = mpmath.quad(lambda mu: 1e20 * (g(mu, mu) - g(mu, limit)), [*knots, limit])
        assert limit < x[0]
        assert abs(below / total - mpmath.mpf("0.025")) < 1e-17
