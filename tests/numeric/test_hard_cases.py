"""Small inputs that break other tools. The expected values were computed independently of symcensor."""

import math

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import symcensor as sc
from symcensor.kernels.model import model_kernels
from symcensor.solvers.maximum import differences

WEIBULL, EXPONENTIAL = sc.Model("weibull"), sc.Model("exponential")
GOMPERTZ = {"hazard": "b*exp(a*x)", "parameters": {"a": "real", "b": "positive"}}
EARLY_FAILURES = [1, 2, 3, 6, "30+", "30+", "30+", "30+"]


def estimates(model, data):
    return {name: found.estimate for name, found in sc.derive(model).fit(data).mle.items()}


@pytest.mark.parametrize(
    ("model", "data", "cause"),
    [(WEIBULL, ["4+", "6+", "7+", 9], "k → ∞"), (EXPONENTIAL, ["4+", "6+", "7+"], "no unit failed")],
)
def test_no_mle(model, data, cause):
    with pytest.raises(sc.NoAnswerError, match=f"no MLE exists.*{cause}"):
        estimates(model, data)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_unit_of_time(unit):
    data = sc.Data.of(unit * np.array([11, 14, 19, 25, 25]), [1, 1, 1, 0, 0])
    assert estimates(WEIBULL, data) == approx({"k": 2.38330419333, "eta": 24.6909377021 * unit}, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("model", "data", "expected"),
    [
        (WEIBULL, [(2, 30), (30, 700), (700, 9000)], {"k": 0.510786164785, "eta": 433.610752751}),
        (WEIBULL, sc.Data.of([2, 5, 7, "8+"], count=[1, 1, 1, 500]), {"k": 1.50998783805, "eta": 237.327285271}),
        (EXPONENTIAL, sc.Data.of(["<2", 2, 4], entry=1), {"theta": 0.675041811337}),
        (
            sc.Model("lognormal"),
            [(0, 2)] * 2 + [(2, 5)] * 3 + [(5, 9)],
            {"mu": 0.966914510649, "sigma": 0.589722045264},
        ),
        (sc.Model(**GOMPERTZ), EARLY_FAILURES, {"a": -0.266013736283, "b": 0.177582486935}),
    ],
    ids=["wide intervals", "heavy censoring", "left-censored and truncated", "interval from 0", "falling hazard"],
)
def test_estimates(model, data, expected):
    assert estimates(model, data) == approx(expected, rel=1e-9)


def test_optimum_outside_the_domain():
    model = sc.Model(hazard="b*exp(a*x)", parameters={"a": "positive", "b": "positive"})
    with pytest.raises(sc.NoAnswerError, match="a → 0, at the boundary"):
        estimates(model, EARLY_FAILURES)


def test_some_units_never_fail():
    life = sc.derive(sc.Model(**GOMPERTZ)).distribution({"a": -0.25, "b": 0.5})
    assert life.sf(1e9) == life.sf(np.inf) == approx(0.135335283237)
    assert life.median() == approx(1.70210144686)
    assert life.ppf(0.95) == math.inf
    assert not math.isfinite(life.mean())
    assert "the mean does not exist: some units never fail" in life.notes
    assert math.isnan(life.hpd(0.95)[1])
    assert life.hpd(0.5) == approx((0, 1.70210144686))


def test_unbounded_likelihood_gives_the_local_maximum():
    times = stats.weibull_min(3, 10, 5).rvs(40, random_state=1)
    fit = sc.derive(sc.Model("weibull_threshold")).fit(times)
    k, mu, eta = stats.weibull_min.fit(times, 3, loc=10, scale=5)
    assert {name: found.estimate for name, found in fit.mle.items()} == approx({"k": k, "mu": mu, "eta": eta}, rel=1e-3)
    assert "only a local maximum" in fit.summary(posterior=False).to_dict()["notes"][0]


def test_interval_stays_in_the_domain():
    summary = sc.derive(EXPONENTIAL).fit([40, 60]).summary()
    rate = summary.to_dict()["mle"]["theta"]
    assert rate["estimate"] == approx(0.02)
    assert rate["interval"] == approx([0.005002, 0.079969], abs=1e-6)
    assert rate["scale"] == "log"
    assert "log" in str(summary) and "1 - exp(-theta*x)" in str(summary)


def test_far_tails():
    def life(family, **parameters):
        return sc.derive(sc.Model(family)).distribution(parameters)

    assert life("normal", mu=0, sigma=1).logsf(45) == approx(-1017.22609424, rel=1e-11)
    assert life("gamma", k=200, theta=1).logsf(210) == approx(-1.44379498434, rel=1e-11)
    assert life("weibull", k=8, eta=1000).logcdf(1) == approx(-55.2620422319, rel=1e-11)
    assert life("gamma", k=4, theta=1).hazard(2) == approx(0.210526315789, rel=1e-11)
    far = (
        mpmath.log(mpmath.gammainc(200, 3000, regularized=True)),
        mpmath.log(mpmath.gammainc(200, 0, 1, regularized=True)),
    )
    gamma = life("gamma", k=200, theta=1)
    assert (gamma.logsf(3000), gamma.logcdf(1)) == approx(tuple(map(float, far)), rel=1e-12)


def test_far_interval():
    assert sc.derive(sc.Model(cdf="1 - exp(-x)")).fit([(800, 801)]).loglik == approx(-800.458675145, rel=1e-11)


def test_derivative_in_a_gamma_shape():
    kernels = model_kernels(sc.Model("gamma", constants={"theta": 1}))
    slope = differences(
        lambda k: kernels.log("sf", {"k": k[..., 0]}, np.array(2.0)), np.array([[4.0]]), np.ones((1, 1, 1))
    )[1]
    assert slope[0, 0] == approx(0.151976135847, rel=1e-10)


def test_hpd_in_two_pieces():
    life = sc.derive(sc.Model(cdf="(Phi(x - 10) + Phi(x - 30))/2", support=("-oo", "oo"))).distribution()
    assert np.ravel(life.hpd_pieces(0.95)) == approx([8.040036, 11.959964, 28.040036, 31.959964], abs=1e-6)
    assert life.hpd(0.95) == approx((10 - stats.norm.ppf(0.95), 30 + stats.norm.ppf(0.95)))
    assert life.median() == approx(20)
    assert any("mpmath" in note for note in life.notes)


def test_hpd_at_a_boundary():
    posterior = sc.derive(EXPONENTIAL).fit([50]).posterior["theta"]
    assert posterior.hpd(0.95) == approx((0, 0.0599146454711))
    assert posterior.mode() == 0


@pytest.mark.parametrize(("shape", "rate"), [(400, 2e6), (0.01, 1)])
def test_narrow_or_singular_posterior(shape, rate):
    # A bounded domain hides the conjugacy, so that the posterior is found by quadrature.
    model = sc.Model("exponential", parameters={"theta": (0, 1e4)})
    fit = sc.derive(model, prior={"theta": f"theta^({shape} - 1)"}).fit([f"{rate}+"])
    law, posterior = stats.gamma(shape, scale=1 / rate), fit.posterior["theta"]
    assert fit.method == "quadrature"
    assert posterior.mean() == approx(law.mean(), rel=1e-7)
    assert posterior.ppf([0.025, 0.5, 0.975]) == approx(law.ppf([0.025, 0.5, 0.975]), rel=1e-6, abs=0)
    assert posterior.pdf(law.mean()) == approx(law.pdf(law.mean()), rel=1e-7)


@pytest.mark.parametrize(
    ("derivation", "data"),
    [
        (lambda: sc.derive(EXPONENTIAL), ["4+", "6+"]),
        (lambda: sc.derive(sc.Model("gompertz")), stats.gompertz(0.01).rvs(100, random_state=1)),
        (
            lambda: sc.derive(
                sc.Model("rayleigh_threshold", parameters={"mu": (0, 1.5)}), sc.Observed(truncation=1.5), {"mu": "1/mu"}
            ),
            [1.6, 1.7, 1.9, 2.2, 2.4],
        ),
    ],
    ids=["no failures", "a flat tail far below the peak", "1/mu at 0"],
)
def test_improper_posterior(derivation, data):
    with pytest.raises(sc.NoAnswerError, match="improper"):
        derivation().fit(data).predict(sc.Order(1, 1))


@pytest.mark.parametrize(
    ("cdf", "expected"),
    [
        ("1-exp(-x/E)", {"E": 50}),
        ("1-exp(-I*x)", {"I": 0.02}),
        ("1-exp(-lambda*x)", {"lambda": 0.02}),
        (
            "1-exp(-(x/alpha)^beta)",
            dict(zip(("beta", "alpha"), stats.weibull_min.fit([40, 60], floc=0)[::2], strict=True)),
        ),
    ],
)
def test_declared_names_are_parameters(cdf, expected):
    model = sc.Model(cdf=cdf, parameters=dict.fromkeys(expected, "positive"))
    assert estimates(model, [40, 60]) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ({"cdf": "exp(-a*x)"}, "it decreases"),
        ({"pdf": "2*a*exp(-a*x)"}, "must integrate to 1, but its integral is 2"),
        ({"pdf": "a*exp(-a*x)/2"}, "must integrate to 1, but its integral is 0.5"),
        ({"cdf": "1 - exp(-a*x)/2"}, "must start at 0"),
        ({"cdf": "a*x"}, "must not exceed 1"),
        ({"hazard": "a*(x - 1)"}, "it is negative"),
        ({"cdf": "1 - exp(-(x - 1)^a)"}, "no real value"),
        ({"cdf": "1 - exp(-a*b*x)"}, "'b' is not declared"),
    ],
)
def test_not_a_distribution(formula, cause):
    with pytest.raises(sc.InputError, match=cause):
        sc.derive(sc.Model(**formula, parameters={"a": "positive"}))


def test_parameters_that_are_not_identified():
    model = sc.Model(cdf="1 - exp(-a*b*x^c)", parameters=dict.fromkeys("abc", "positive"))
    with pytest.raises(sc.NoAnswerError, match=r"(a and b|b and a) cannot be identified"):
        estimates(model, [1, 2, 4, 7])


@pytest.mark.parametrize("unit", [1e-6, 1])
def test_a_limiting_family_is_no_failure_to_identify(unit):
    with pytest.raises(sc.NoAnswerError, match="keeps rising as beta → ∞"):
        estimates(sc.Model("lomax"), unit * np.array([1, 2, 3, 4, 5]))


def test_a_low_weibull_quantile_has_no_posterior_mean():
    """Given k, it is a multiple of a Gamma(d) variable to the power -1/k, which has no mean for k ≤ 1/d."""
    fit = sc.derive(sc.Model("weibull")).fit(np.random.default_rng(0).weibull(2, 300))
    assert np.isnan(fit.posterior_of("quantile(0.01)").mean())
    bounded = sc.Model(cdf="1 - exp(-(x/eta)^k)", parameters={"k": (0.5, "oo"), "eta": "positive"})
    law = sc.derive(bounded).fit(fit.data).posterior_of("quantile(0.01)")
    assert law.mean() == approx(law.median(), rel=0.02)


def test_times_too_close_for_doubles_are_not_called_unidentified():
    with pytest.raises(sc.NoAnswerError, match="later origin"):
        sc.derive(sc.Model("weibull")).fit(1e8 + np.random.default_rng(0).weibull(2, 20)).mle  # noqa: B018


@pytest.mark.parametrize("shape", ["1 + 2*x/(1 + x)", "1 + 1/sqrt(x)"])
def test_one_failure_gives_no_mean_where_the_hazard_overflows_far_out(shape):
    """The hazard levels off, so the mean grows as 1/t, and t is Gamma(1)."""
    model = sc.Model(hazard=f"t*({shape})", parameters={"t": "positive"})
    law = sc.derive(model, sc.TypeI(10, 0.8)).fit([0.3]).predict(sc.Order(2, 3))
    assert np.isnan(law.mean())
    assert "does not exist" in law.notes[0]


def test_a_cdf_that_cancels_does_not_make_a_posterior_improper():
    typed = sc.Model(pdf="a^2/(1 + a)*(1 + x)*exp(-a*x)", parameters={"a": "positive"})
    plan, options = sc.Inspection(8, [0.5, 1, 2]), {"methods": ["median"], "metrics": ["bias"], "replications": 400}
    (found,) = sc.simulate(sc.Problem(typed, plan), truth={"a": 1.5}, **options).rows
    assert not any("a → 0" in reason for reason in found["no_answer"])


def test_an_hpd_interval_does_not_cross_an_empty_stretch_to_a_spike():
    model = sc.Model(hazard="a*b*x^(b - 1)", parameters={"a": "positive", "b": "positive"})
    law = sc.derive(model, sc.TypeI(8, 0.5)).fit([0.4898]).predict(sc.Record(14, 1))
    low, high = law.hpd()
    assert low > 0.5
    assert law.pdf(low) == approx(law.pdf(high), rel=1e-4)
