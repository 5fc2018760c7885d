"""Each method of the papers, on a model from none of them, against an independent calculation."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special, stats

import symcensor as sc

TIMES = np.array([0.21, 0.35, 0.48, 0.62, 0.70, 0.93, 1.15, 1.40])
SCHEME = sc.TypeII(n=13, r=8)
# Burr XII with c = 2 has H = k·log(1 + x²), so k is Gamma(2 + 8, 1 + δ) under this prior.
BURR = sc.derive(sc.Model("burr_xii", constants={"c": 2}), SCHEME, {"k": "gamma(shape=a, rate=1)"}, constants={"a": 2})
DELTA = np.log1p(TIMES**2).sum() + 5 * np.log1p(TIMES[-1] ** 2)
K = stats.gamma(10, scale=1 / (1 + DELTA))


def over_k(function):
    return integrate.quad(lambda k: function(k) * K.pdf(k), 0, 8, epsabs=1e-12, points=[K.mean()])[0]


def shortest(law, level=0.95):
    def width(p):
        return law(p + level) - law(p)

    p = optimize.minimize_scalar(width, bounds=(0, 1 - level), method="bounded", options={"xatol": 1e-12}).x
    return law(p), law(p + level)


def loglogistic_loglik(alpha, beta):
    law = stats.fisk(beta, scale=alpha)
    return law.logpdf(TIMES).sum() + 5 * law.logsf(TIMES[-1])


def maximise(function, start):
    options = {"xatol": 1e-10, "fatol": 1e-14, "maxfev": 5000}
    return optimize.minimize(lambda v: -function(*v), start, method="Nelder-Mead", options=options)


def test_classical_predictions():
    found = sc.derive(sc.Model("loglogistic"), SCHEME).fit(TIMES).classical(sc.Remaining(2))
    alpha, beta = maximise(loglogistic_loglik, [1, 2]).x
    law, pivot = stats.fisk(beta, scale=alpha), stats.beta(2, 4)

    def time(z):
        return law.isf(law.sf(TIMES[-1]) * (1 - np.asarray(z)))

    def predictive_likelihood(y, alpha, beta):
        life = stats.fisk(beta, scale=alpha)
        failed = 1 - life.sf(y) / life.sf(TIMES[-1])
        return loglogistic_loglik(alpha, beta) + pivot.logpdf(failed) + life.logpdf(y) - life.logsf(TIMES[-1])

    assert found.cmp == approx(time(pivot.median()))
    assert found.bup == approx(pivot.expect(time))
    assert found.pivotal == approx(time(pivot.interval(0.95)))
    assert found.hcd == approx(time(shortest(pivot.ppf)))
    assert (found.mlp, found.pmle["alpha"], found.pmle["beta"]) == approx(
        maximise(predictive_likelihood, [1.7, 1, 2]).x
    )


def test_wald_interval_for_records():
    found, k = BURR.fit(TIMES).classical(sc.Record(m=3, k=2)), 8 / DELTA
    assert found.pivotal == approx(np.sqrt(np.expm1(np.array(stats.chi2(6).interval(0.95)) / (4 * k))))


def test_functions_of_the_parameters():
    fit, slope = BURR.fit(TIMES), np.log(1.25)
    reliability, estimate = fit.posterior_of("sf(0.5)"), fit.mle_of("sf(0.5)")
    assert estimate.estimate == approx(np.exp(-slope * 8 / DELTA))
    assert estimate.se == approx(estimate.estimate * slope * np.sqrt(8) / DELTA)
    assert estimate.scale == "logit"
    assert reliability.mean() == approx((1 + slope / (1 + DELTA)) ** -10)
    assert reliability.mode() == approx(np.exp(-9 * slope / (1 + DELTA - slope)))
    assert reliability.pdf(0.8) == approx(K.pdf(-np.log(0.8) / slope) / (0.8 * slope))
    assert reliability.hpd() == approx(shortest(lambda p: np.exp(-slope * K.isf(p))))
    assert fit.posterior_of("hazard(1)").interval() == approx(K.interval(0.95))
    assert fit.posterior_of("quantile(0.5)").median() == approx(np.sqrt(2 ** (1 / K.median()) - 1))


def test_function_of_two_parameters():
    """For a complete lognormal sample, the standardised log quantile is a noncentral t variable."""
    logs, n = np.log(TIMES), len(TIMES)
    posterior = sc.derive(sc.Model("lognormal")).fit(TIMES).posterior_of("quantile(0.1)")
    t = stats.nct(n - 1, stats.norm.ppf(0.1) * np.sqrt(n)).ppf([0.025, 0.975])
    assert posterior.method == "quadrature"
    assert posterior.interval() == approx(np.exp(logs.mean() + t * logs.std(ddof=1) / np.sqrt(n)))


def test_function_that_is_not_monotone_comes_from_draws():
    posterior = BURR.fit(TIMES).posterior_of("(k - 1)^2")
    assert posterior.method == "mcmc"
    assert "MCMC" in posterior.notes[0]
    assert posterior.mean() == approx(K.var() + (K.mean() - 1) ** 2, abs=4 * posterior.mc_error("mean"))


def test_normal_prediction_is_students_t():
    n, law = len(TIMES), sc.derive(sc.Model("normal")).fit(TIMES).predict(sc.Order(1, 1))
    exact = stats.t(n - 1, TIMES.mean(), TIMES.std(ddof=1) * np.sqrt(1 + 1 / n))
    assert law.hpd() == approx(exact.interval(0.95))
    assert (law.mean(), law.mode(), law.std()) == approx((exact.mean(), exact.mean(), exact.std()))
    assert (law.bound("lower"), law.bound("upper")) == approx(exact.interval(0.9))
    assert law.logpdf([-1, 2]) == approx(exact.logpdf([-1, 2]))
    assert stats.kstest(law.rvs(2000, random_state=1), exact.cdf).pvalue > 0.01
    assert np.isnan(sc.derive(sc.Model("normal")).fit(TIMES[:2]).predict(sc.Order(1, 1)).mean())


def test_truncated_mean_of_a_log_t():
    logs, n = np.log(TIMES), len(TIMES)
    exact = stats.t(n - 1, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / n))
    (row,) = sc.derive(sc.Model("lognormal")).fit(TIMES).predictions([sc.Order(1, 1)]).to_dict()["predictions"]
    assert row["mean"] is None
    assert "the mean does not exist" in row["notes"][0]
    assert row["truncated_mean"] == approx(
        exact.expect(np.exp, lb=exact.ppf(1e-6), ub=exact.isf(1e-6), conditional=True)
    )


@pytest.mark.parametrize(
    ("family", "prior", "times", "exists"),
    [
        ("exponential", {}, [1.0], False),
        ("exponential", {}, [1.0, 2.0], True),
        ("weibull", {}, stats.weibull_min(3).rvs(500, random_state=1), False),
        ("weibull", {"k": "uniform(low=0.5, high=6)"}, TIMES, True),
        ("lognormal", {"sigma": "exp(-2*sigma^2)"}, TIMES, True),
        ("lomax", {"beta": "gamma(shape=2, rate=1)"}, TIMES, False),
    ],
)
def test_whether_a_mean_exists(family, prior, times, exists):
    assert np.isfinite(sc.derive(sc.Model(family), prior=prior).fit(times).predict(sc.Order(1, 1)).mean()) == exists


@pytest.mark.parametrize("t", [0.1, 0.205])
def test_residual_life_with_the_threshold_on_either_side(t):
    derivation = sc.derive(
        sc.Model("exponential_threshold"), sc.TypeII(13, 8, truncation=t), {"mu": "uniform(low=0, high=1)"}
    )
    fit = derivation.fit(TIMES - t, residual=True)

    def delta(mu):
        return TIMES.sum() + 5 * TIMES[-1] - 13 * max(mu, t)

    def average(function):
        total = [
            integrate.quad(lambda mu, f=f: f(mu) * delta(mu) ** -8, 0, TIMES[0], points=[t], epsabs=0)[0]
            for f in (function, np.isfinite)
        ]
        return total[0] / total[1]

    assert fit.posterior["mu"].cdf(t) == approx(average(lambda mu: mu < t))
    assert fit.posterior["theta"].mean() == approx(average(lambda mu: 8 / delta(mu)))
    age = TIMES[-1] + average(lambda mu: delta(mu) / 35)
    assert fit.predict(sc.Remaining(1)).mean() == approx(age)
    assert fit.predict(sc.Remaining(1, residual=True)).mean() == approx(age - t)
    assert fit.predict(sc.Order(1, 1, age=0.15, residual=True)).mean() == approx(
        average(lambda mu: max(mu - 0.15, 0) + delta(mu) / 7)
    )


def test_units_withdrawn_at_an_earlier_stage():
    fit = sc.derive(sc.Model("lomax", constants={"beta": 1}), sc.Progressive("(0, 3, 5*0, 2)")).fit(TIMES)
    delta = np.log1p(TIMES) @ [1, 4, 1, 1, 1, 1, 1, 3]
    assert fit.predict(sc.Remaining(1, stage=2)).sf(1) == approx((1 + 3 * np.log(2 / 1.35) / delta) ** -8)
    with pytest.raises(sc.InputError, match="out of range: 3 units were withdrawn"):
        fit.predict(sc.Remaining(4, stage=2))


def test_next_record_after_observed_records():
    law = sc.derive(sc.Model("exponential"), sc.Records()).fit(TIMES).predict(sc.Record(1, 1, age="T0"))
    assert law.mean() == approx(TIMES[-1] * 8 / 7)


def test_independence_approximation_and_its_true_coverage():
    (row,) = BURR.fit(TIMES).predictions([sc.Order(2, 5, approximation="independent")]).to_dict()["predictions"]
    limits = np.sqrt(np.expm1((1 + DELTA) * ((1 - np.array(stats.beta(2, 4).interval(0.95))) ** -0.1 - 1)))
    low, high = (over_k(lambda k, y=y: special.betainc(2, 4, 1 - (1 + y * y) ** -k)) for y in limits)
    assert row["equal_tailed"] == approx(limits)
    assert row["true_coverage"]["equal_tailed"] == approx(high - low)


@pytest.mark.parametrize("family", ["chen", "generalised_exponential"])
def test_mcmc_agrees_with_quadrature(family):
    derivation, target = sc.derive(sc.Model(family), SCHEME), sc.Remaining(2)
    exact, drawn = derivation.fit(TIMES), derivation.fit(TIMES, mcmc=sc.MCMC(draws=1500, seed=1))
    pairs = [(exact.predict(target), drawn.predict(target)), (exact.posterior["lambda"], drawn.posterior["lambda"])]
    for quadrature, mcmc in pairs:
        assert mcmc.method == "mcmc"
        for summary in ("median", "interval", "hpd"):
            gap = np.abs(np.subtract(getattr(mcmc, summary)(), getattr(quadrature, summary)()))
            assert np.all(gap < 4 * mcmc.mc_error(summary))
    assert all(found["r_hat"] < 1.01 and found["ess"] > 1000 for found in drawn.diagnostics.values())


def test_mcmc_is_seeded_and_warns_until_it_has_converged():
    derivation, short = sc.derive(sc.Model("gamma"), SCHEME), sc.MCMC(draws=20, chains=2)
    with pytest.warns(RuntimeWarning, match="has not converged"):
        first = derivation.fit(TIMES, mcmc=short).summary().to_dict()
    assert any("has not converged" in note for note in first["notes"])
    with warnings.catch_warnings(action="ignore"):
        assert derivation.fit(TIMES, mcmc=short).summary().to_dict() == first
    with pytest.raises(sc.InputError, match="Monte Carlo error, not digits"):
        derivation.fit(TIMES, mcmc=True, digits=20)


def test_four_parameters_take_mcmc():
    """Only a + b·x matters to the likelihood here, so c and e keep their priors."""
    model = sc.Model(cumhazard="(a*x + b*x^2)*(1 + (c + e)/10^9)", parameters=dict.fromkeys("abce", "positive"))
    fit = sc.derive(model, SCHEME, dict.fromkeys("abce", "gamma(shape=3, rate=2)")).fit(
        TIMES, mcmc=sc.MCMC(600, always=False)
    )
    assert fit.method == "mcmc"
    assert fit.posterior["c"].mean() == approx(1.5, abs=4 * fit.posterior["c"].mc_error("mean"))


def test_profile_interval():
    fit = sc.derive(sc.Model("loglogistic"), SCHEME).fit(TIMES)
    for beta in fit.mle["beta"].profile(0.9):
        best = -maximise(lambda alpha, beta=beta: loglogistic_loglik(alpha, beta), [1]).fun
        assert 2 * (fit.loglik - best) == approx(stats.chi2(1).ppf(0.9))


def test_kolmogorov_smirnov():
    found = sc.derive(sc.Model("gamma"), sc.TypeII(8, 5)).fit(TIMES).ks({"k": 2, "theta": 0.5})
    exact, asymptotic = (
        stats.kstest(TIMES, stats.gamma(2, scale=0.5).cdf, method=method) for method in ("exact", "asymp")
    )
    assert (found.statistic, found.p_exact, found.p_asymptotic) == approx(
        (exact.statistic, exact.pvalue, asymptotic.pvalue)
    )
    assert "known parameters" in found.note
    with pytest.raises(sc.NoAnswerError, match="bootstrap"):
        BURR.fit(TIMES).ks()


def test_bootstrap_of_a_complete_sample_is_lilliefors():
    times = stats.expon.rvs(size=25, random_state=2)
    found = sc.derive(sc.Model("logistic")).fit(times).bootstrap(1500)
    other = stats.goodness_of_fit(stats.logistic, times, statistic="ks", n_mc_samples=600, rng=1)
    assert found.statistic == approx(other.statistic, rel=1e-5)
    assert found.p_value == approx(other.pvalue, abs=3.5 * np.sqrt(other.pvalue / 400))


@pytest.mark.parametrize("planned", [True, False])
def test_bootstrap_p_values_are_uniform_under_censoring(planned):
    rng, derivation = (
        np.random.default_rng(4),
        sc.derive(sc.Model("half_normal"), sc.TypeII(15, 10) if planned else None),
    )
    p_values = []
    for seed in range(60):
        lives, ends = np.abs(rng.standard_normal(15)), rng.uniform(0.3, 2.5, 15)
        fit = derivation.fit(lives) if planned else derivation.fit(np.minimum(lives, ends), lives < ends)
        p_values.append(fit.bootstrap(99, seed).p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_sensitivity():
    rows = BURR.fit(TIMES).sensitivity("a", [0, 2, 7], [sc.Record(1, 1)]).to_frame()
    assert list(rows["median"]) == approx(np.sqrt(np.expm1((1 + DELTA) * (2 ** (1 / np.array([8, 10, 15])) - 1))))


def test_compare_ranks_by_aic():
    times = stats.lognorm(0.9).rvs(200, random_state=5)
    result = sc.compare(times, ["weibull", "lognormal", "exponential", "kumaraswamy"]).to_dict()
    loglik = stats.lognorm.logpdf(times, *stats.lognorm.fit(times, floc=0)).sum()
    best = result["models"][0]
    assert (best["model"], best["aic"], best["bic"]) == (
        "lognormal",
        approx(4 - 2 * loglik),
        approx(2 * np.log(200) - 2 * loglik),
    )
    assert "outside the model's support" in result["unfitted"][0]["reason"]


def test_hazard_and_pdf_with_no_closed_integral():
    def kernel(x):
        return np.exp(np.sqrt(x) / (1 + x))

    cumulative = np.array([integrate.quad(kernel, 0, time)[0] for time in TIMES])
    fit = sc.derive(sc.Model(hazard="a*exp(sqrt(x)/(1 + x))", parameters={"a": "positive"}), SCHEME).fit(TIMES)
    assert fit.mle["a"].estimate == approx(8 / (cumulative.sum() + 5 * cumulative[-1]))
    model = sc.Model(pdf="exp(-(x/a + a/x)/2)/(2*a*besselk(1, 1))", parameters={"a": "positive"})
    fit = sc.derive(model, SCHEME).fit(TIMES)
    best = maximise(
        lambda a: (
            stats.geninvgauss.logpdf(TIMES, 1, 1, scale=a).sum() + 5 * stats.geninvgauss.logsf(TIMES[-1], 1, 1, scale=a)
        ),
        [0.5],
    )
    assert (fit.mle["a"].estimate, fit.loglik) == approx((best.x[0], -best.fun))


def test_a_large_sample_keeps_its_posterior():
    times = stats.lognorm(1.5).rvs(50_000, random_state=6)
    logs, n, fit = np.log(times), len(times), sc.derive(sc.Model("lognormal")).fit(times)
    half = stats.t(n - 1).ppf(0.975) * logs.std(ddof=1) / np.sqrt(n)
    assert fit.posterior["mu"].hpd() == approx((logs.mean() - half, logs.mean() + half), rel=1e-7)
    assert fit.posterior["sigma"].median() == approx(np.sqrt(n * logs.var() / stats.chi2(n - 1).median()), rel=1e-9)


def test_a_mixture_prior_keeps_both_peaks():
    peaks = {"theta": "exp(-(theta - 0.1)^2/0.0002) + exp(-(theta - 0.5)^2/0.0002)"}
    fit = sc.derive(sc.Model("exponential"), prior=peaks).fit([3, 5])

    def integral(function):
        return sum(
            stats.norm(mean, 0.01).expect(lambda v: function(v) * v**2 * np.exp(-8 * v), lb=mean - 0.1, ub=mean + 0.1)
            for mean in (0.1, 0.5)
        )

    total = integral(np.ones_like)
    assert fit.posterior["theta"].mean() == approx(integral(lambda v: v) / total)
    assert fit.predict(sc.Order(1, 1)).sf(2) == approx(integral(lambda v: np.exp(-2 * v)) / total)
    pieces = fit.posterior["theta"].hpd_pieces()
    assert len(pieces) == 2
    assert np.diff(fit.posterior["theta"].cdf(pieces)).sum() == approx(0.95)


def test_a_likelihood_with_two_peaks():
    times = np.array([-100, -100.5, 100, 100.6])
    model = sc.Model(cdf="1/2 + atan(x - mu)/pi", parameters={"mu": "real"}, support=("-oo", "oo"))

    def mass(low, high, peak):
        return integrate.quad(
            lambda mu: np.prod(1e2 / (1 + (times - mu) ** 2)), low, high, points=[peak], epsabs=0, limit=200
        )[0]

    left, right = mass(-3000, 0, -100), mass(0, 3000, 100)
    assert sc.derive(model).fit(times).posterior["mu"].cdf(-50) == approx(mass(-3000, -50, -100) / (left + right))


def test_a_moving_upper_end():
    """Under 1/theta, the posterior of a uniform law's end is Pareto."""
    model = sc.Model(cdf="x/theta", parameters={"theta": "positive"}, support=(0, "theta"))
    fit = sc.derive(model).fit([1, 2, 4])
    assert fit.posterior["theta"].median() == approx(4 * 2 ** (1 / 3))
    assert fit.predict(sc.Order(1, 1)).sf([2, 8]) == approx([1 - 2 * 3 / 16, 0.5**3 / 4])
    assert sc.derive(model).fit([1, 2, "4+"]).mle["theta"].estimate == approx(6)


def test_functions_that_underflow_or_are_undefined():
    functions = {"far": "sf(10000)", "undefined": "log(theta - 1)"}
    result = sc.derive(sc.Model("exponential"), functions=functions).fit([30, 50, 40, 20, 60]).summary().to_dict()
    assert result["posterior"]["far"]["mean"] == approx((200 / 10200) ** 5, rel=1e-6, abs=0)
    assert result["mle"]["undefined"]["estimate"] is result["posterior"]["undefined"]["median"] is None
    assert "undefined" in result["posterior"]["undefined"]["notes"][0]


def test_residual_life_that_rounding_would_spoil():
    with pytest.raises(sc.NoAnswerError, match="rounding"):
        sc.derive(sc.Model("rayleigh")).fit(TIMES).predict(sc.Order(1, 1, age=1e9, residual=True)).median()


def test_profile_interval_is_not_ended_by_rounding():
    """As b grows the hazard becomes linear, which fits almost as well; H then cancels in doubles."""
    model = sc.Model(hazard="a*x/(b + x)", parameters={"a": "positive", "b": "positive"})
    fit = sc.derive(model).fit([120.5, 233, 340, 505, 620, "410.2+", "700+", "700+"])
    assert fit.mle["b"].profile() == (0, np.inf)
