"""A censored Weibull MLE with standard errors, from a typed cdf, against surpyval, reliability and lifelines.

Run as ``python benchmarks/mle.py [--sizes N ...] [--seconds S] [--rounds N]``, with the extra ``peers``.
Errors are relative, against the profile equation solved to full precision and the exact information.
"""

import argparse
import warnings
from functools import partial

from measure import header, row, timed

# isort: split
import numpy as np
import surpyval
from lifelines import WeibullFitter
from reliability.Fitters import Fit_Weibull_2P
from scipy.optimize import brentq

import symcensor as sc

WEIBULL = sc.derive(sc.Model(cdf="1 - exp(-(x/eta)^k)", parameters={"eta": "positive", "k": "positive"}))


def with_symcensor(times, failed):
    mle = WEIBULL.fit(times, failed).mle
    return mle["eta"].estimate, mle["k"].estimate, mle["eta"].se, mle["k"].se


def with_surpyval(times, failed):
    fit = surpyval.Weibull.fit(times, c=1 - failed)
    return *fit.params, *np.sqrt(np.diag(fit.hess_inv))


def with_reliability(times, failed):
    fit = Fit_Weibull_2P(times[failed], times[~failed], show_probability_plot=False, print_results=False)
    return fit.alpha, fit.beta, fit.alpha_SE, fit.beta_SE


def with_lifelines(times, failed):
    fit = WeibullFitter().fit(times, failed)
    return fit.lambda_, fit.rho_, *np.sqrt(np.diag(fit.variance_matrix_))


def exact(times, failed):
    logs, d = np.log(times), failed.sum()
    k = brentq(lambda k: 1 / k + logs[failed].mean() - np.average(logs, weights=times**k), 0.1, 20, xtol=1e-15)
    eta = ((times**k).sum() / d) ** (1 / k)
    z, hazards = np.log(times / eta), (times / eta) ** k
    cross = -k / eta * (hazards * z).sum()
    information = [[d * (k / eta) ** 2, cross], [cross, d / k**2 + (hazards * z**2).sum()]]
    return np.array([eta, k, *np.sqrt(np.diag(np.linalg.inv(information)))])


def typical(job, seconds):
    """Return the median time of a job that has run once, and is then repeated for so many seconds."""
    job()
    times = []
    while sum(times) < seconds:
        times.append(timed(job)[0])
    return np.median(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[23, 100_000])
    parser.add_argument("--seconds", type=float, default=0.4, help="the length of a turn")
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    header("n", "library", "milliseconds", "times symcensor's", "error of estimates", "error of standard errors")
    for size in options.sizes:
        lives = 80 * np.random.default_rng(1).weibull(2, size)
        data, fits = (
            (np.minimum(lives, 110), lives < 110),
            (with_symcensor, with_surpyval, with_reliability, with_lifelines),
        )
        # The libraries take turns, so that a change in the machine's speed falls on all alike.
        rounds = [[typical(partial(fit, *data), options.seconds) for fit in fits] for _ in range(options.rounds)]
        times = np.median(rounds, axis=0)
        for fit, seconds in zip(fits, times, strict=True):
            errors = np.abs(np.array(fit(*data)) / exact(*data) - 1).reshape(2, 2).max(axis=1)
            name = fit.__name__.removeprefix("with_")
            row(f"{size:,}", name, f"{1000 * seconds:.2f}", f"{seconds / times[0]:.1f}", *(f"{e:.0e}" for e in errors))


if __name__ == "__main__":
    main()
