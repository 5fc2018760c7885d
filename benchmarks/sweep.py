"""Every family against every scheme, in three units of time: derive, fit and predict, and check by the oracle.

Run from the project's root:  python -m benchmarks.sweep [--jobs 2] [--families weibull,gamma] [--every 7]
"""

import argparse
import time
import traceback
import zlib
from collections import Counter

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import symcensor as sc
from benchmarks.oracle import FAMILIES, Oracle
from symcensor.kernels.model import model_kernels
from symcensor.numeric.simulation import parameter_values, simulate_samples

HUNG = 120
UNITS = (1e-6, 1, 1e6)
REMOVALS = "(2, 9*0, 3, 8*0, 5)"
SCHEMES = {
    "complete": lambda q: sc.Complete(30),
    "type1": lambda q: sc.TypeI(30, q(0.7)),
    "type2": lambda q: sc.TypeII(30, 22),
    "truncated": lambda q: sc.TypeII(30, 22, truncation=q(0.1)),
    "hybrid": lambda q: sc.Hybrid(30, 22, q(0.7)),
    "hybrid2": lambda q: sc.HybridII(30, 20, q(0.7)),
    "generalised_hybrid": lambda q: sc.GeneralisedHybrid(30, 24, q(0.6), 18),
    "generalised_hybrid2": lambda q: sc.GeneralisedHybridII(30, 21, q(0.6), q(0.8)),
    "unified_hybrid": lambda q: sc.UnifiedHybrid(30, 23, q(0.5), q(0.7), 19),
    "doubly": lambda q: sc.DoublyCensored(30, 24, 4),
    "progressive": lambda q: sc.Progressive(REMOVALS),
    "first_failure": lambda q: sc.FirstFailure(REMOVALS, 2),
    "adaptive_progressive": lambda q: sc.AdaptiveProgressive(REMOVALS, q(0.3)),
    "progressive_hybrid": lambda q: sc.ProgressiveHybrid(REMOVALS, q(0.7)),
    "records": lambda q: sc.Records(12, 4),
    "inspection": lambda q: sc.Inspection(40, [q(p) for p in (0.15, 0.3, 0.5, 0.7, 0.85)]),
    "observed": lambda q: sc.Complete(40),
}


def cases():
    return [
        (family, scheme, unit)
        for family in FAMILIES
        for scheme in SCHEMES
        for unit in UNITS
        if FAMILIES[family][1](unit)
    ]


def _data(name, sample, quantile):
    """Return a simulated sample as a user would give it."""
    times = sample.failures.at[sample.failures.weight > 0]
    if name == "inspection":
        lower = [*[None] * sample.left.at.size, *sample.starts.at[0], *sample.survivors.at[0]]
        upper = [*sample.left.at[0], *sample.stops.at[0], *[None] * sample.survivors.at.size]
        return sc.Data(
            lower, upper, np.hstack([group.weight[0] for group in (sample.left, sample.starts, sample.survivors)])
        )
    if name != "observed":
        return times
    early, middle, late, turn = quantile(0.2), quantile(0.5), quantile(0.8), np.arange(len(times)) % 3
    between, left = (turn == 0) & (times > middle) & (times <= late), (turn == 1) & (times <= early)
    lower = np.select([left, between, times > late], [np.nan, middle, late], times)
    upper = np.select([left, between, times > late], [early, late, np.nan], times)
    return sc.Data(lower, upper, entry=np.where((turn == 2) & (times > early), early, np.nan))


def _judge(family, name, unit):
    model, truth = sc.Model(family), FAMILIES[family][1](unit)
    values = dict(zip((parameter.name for parameter in model.parameters), truth, strict=True))
    quantile, kernels = sc.derive(model).distribution(values).ppf, model_kernels(model)
    rng, plan = np.random.default_rng(zlib.crc32(f"{family} {name} {unit}".encode())), SCHEMES[name](quantile)
    data = _data(name, simulate_samples(kernels, plan, parameter_values(kernels, values), rng, 1), quantile)
    sds = {p.name: values[p.name] / 2 if p.positive else 1 if family == "lognormal" else unit for p in model.parameters}
    laws = {
        p.name: sc.Prior("gamma" if p.positive else "normal", mean=values[p.name], sd=sds[p.name])
        for p in model.parameters
    }
    priors = [
        stats.gamma(4, scale=values[p.name] / 4) if p.positive else stats.norm(values[p.name], sds[p.name])
        for p in model.parameters
    ]

    start = time.process_time()
    derivation = sc.derive(model, sc.Observed() if name == "observed" else plan, laws)
    derivation.steps()
    derived = time.process_time() - start
    fit = derivation.fit(data)
    edge = -1 if model.support[0].free_symbols else 1 if model.support[1].free_symbols else 0
    oracle, (end, running) = (
        Oracle(family, fit.sample, truth, priors, edge),
        (part[0, -1] for part in fit.sample.stages),
    )
    target, count, origin = (sc.Remaining(2), running, end) if running >= 2 and unit != 1 else (sc.Order(2, 3), 3, None)
    result = fit.predictions([target]).to_dict()["predictions"][0]
    try:
        loglik, estimates = fit.loglik, [found.estimate for found in fit.mle.values()]
    except sc.NoAnswerError as error:
        loglik, reason = None, str(error)
    if time.process_time() - start > HUNG:
        return "hung", "", derived

    if None in (result["median"], *(result["equal_tailed"] or [None]), *(result["hpd"] or [None])):
        return "wrong", f"a prediction that exists is missing: {result['notes']}", derived
    (low, high), median, hpd = result["equal_tailed"], result["median"], result["hpd"]
    for nodes in {1: (301,), 2: (101, 301, 901), 3: (45, 81, 141, 221)}[len(truth)]:
        cdf, density = oracle.predictive([low, median, high, *hpd], 2, count, origin, nodes)
        # Each error is as a share of the equal-tailed interval's width.
        errors = np.append(
            np.abs(cdf[:3] - [0.025, 0.5, 0.975]) / density[:3], abs(cdf[4] - cdf[3] - 0.95) / density[3:].max()
        ) / (high - low)
        bounded = min(cdf[3], 1 - cdf[4]) < 1e-9
        if errors.max() < 1e-6 and (bounded or abs(density[3] / density[4] - 1) < 1e-5):
            break
    else:
        return "wrong", f"the prediction is off by {errors.max():.1e}, with HPD densities {density[3:]}", derived
    best, ran_away = oracle.climb()
    if loglik is None:
        return ("refused", reason, derived) if ran_away else ("wrong", f"an MLE exists, but: {reason}", derived)
    inside = np.array(estimates) * (1 + np.append(np.zeros(len(truth) - 1), 1e-14 * edge * np.sign(estimates[-1])))
    local = ran_away and any("local" in note for note in fit.mle_notes)
    if abs(oracle.loglik(inside) - loglik) > 1e-8 or (best > loglik + 1e-8 and not local):
        return "wrong", f"log-likelihood {loglik}, but {oracle.loglik(inside)} there and {best} at best", derived
    return "right", "", derived


def judge(family, scheme, unit):
    """Return the verdict on one case, its detail, and the seconds that its derivation took."""
    try:
        with np.errstate(all="ignore"):
            return _judge(family, scheme, unit)
    except Exception:
        return "crashed", traceback.format_exc(limit=-2), 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--families", default=",".join(FAMILIES))
    parser.add_argument("--every", type=int, default=1)
    options = parser.parse_args()
    chosen = [case for case in cases() if case[0] in options.families.split(",")][:: options.every]
    counts, slowest = Counter(dict.fromkeys(("right", "refused", "wrong", "hung", "crashed"), 0)), 0
    verdicts = Parallel(options.jobs, return_as="generator")(delayed(judge)(*case) for case in chosen)
    for case, (verdict, detail, seconds) in zip(chosen, verdicts, strict=True):
        counts[verdict], slowest = counts[verdict] + 1, max(slowest, seconds)
        if verdict != "right":
            print(*case, verdict, detail, flush=True)
    print(f"{len(chosen)} cases:", ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    print(f"slowest derivation: {slowest:.1f} s")
    raise SystemExit(bool(counts["wrong"] + counts["hung"] + counts["crashed"]))


if __name__ == "__main__":
    main()
