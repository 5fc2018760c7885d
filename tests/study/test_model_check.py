"""D1, D2 and D3 against exact values, and the choice of a constant."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import symcensor as sc
from symcensor.study.model_check import model_check

REPAIR = sc.Record(m=3, k=1)


def test_the_ratios_of_the_exponential_are_exact(exponential):
    """U is Gamma(3, rate 2), and its prediction 3/11 of a Gamma(12, rate 2)."""
    found = model_check(exponential, REPAIR, replications=20_000)
    u, predicted = stats.gamma(3, scale=0.5), stats.gamma(12, scale=0.5 * 3 / 11)
    squared_error = u.var() + predicted.var() + (u.mean() - predicted.mean()) ** 2
    exact = [squared_error / (2 * u.var()), u.mean() / predicted.mean(), u.var() / predicted.var()]
    for row, value in zip(found.rows, exact, strict=True):
        assert abs(row["value"] - value) < 4 * row["se"] < 0.1 * value
    (check,) = found.checks
    assert list(check.ratios.values()) == [row["value"] for row in found.rows]
    assert stats.kstest(check.simulated, u.cdf).pvalue > 0.01
    assert stats.kstest(check.predicted, predicted.cdf).pvalue > 0.01
    assert found.rows[1]["se"] == pytest.approx(exact[1] * np.sqrt((1 / 3 + 1 / 12) / 20_000), rel=0.05)


def test_d2_is_measured_from_where_the_target_starts(exponential):
    new, old = (model_check(exponential, replace(REPAIR, age=age), replications=50).checks[0] for age in (None, 100))
    assert old.ratios == pytest.approx(new.ratios, rel=1e-3)


def test_the_choice_is_the_largest_d1_that_is_at_most_one(exponential):
    """With a = 0, D1 is 0.66, 0.84 and 4.2 at b = 0, 1 and 7."""
    found = model_check(exponential, REPAIR, choose={"b": [0, 1, 7]}, settings=[{"r": 12}, {"r": 2}], replications=2000)
    assert [(check.setting["b"], check.chosen) for check in found.checks[:3]] == [(0, False), (1, True), (7, False)]
    assert not any(check.chosen for check in found.checks[3:])
    assert "none is chosen" in str(found)
    assert np.array_equal(found.checks[0].simulated, found.checks[2].simulated)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"targets": ()}, {}, "needs a target"),
        ({}, {"method": "hpd"}, "no point predictor 'hpd'"),
        ({}, {"choose": {"r": [1, 2]}}, "not one of the problem's constants"),
        ({}, {"choose": [1, 2]}, "candidate values"),
        ({}, {"replications": 10**9}, "ask for fewer"),
        ({"targets": (sc.Remaining(s=9),)}, {"replications": 5}, "too few units"),
    ],
)
def test_a_wrong_check_is_refused(exponential, changes, options, message):
    with pytest.raises(sc.SymcensorError, match=message):
        model_check(replace(exponential, **changes), **options)
