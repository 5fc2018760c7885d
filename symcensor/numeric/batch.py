"""Estimates and predictions for many samples at once, through the same kernels as a single fit.

A pilot of the hardest-looking samples finds the resolution that the batch needs. A sample that the
batch still cannot answer is tried again by itself, with every safeguard.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from symcensor.kernels.model import ModelKernels, model_kernels
from symcensor.kernels.validity import check_prior
from symcensor.numeric.classical import Classical
from symcensor.numeric.distributions import Distributions
from symcensor.numeric.draws import Draws
from symcensor.numeric.estimands import Estimand, estimand
from symcensor.numeric.estimates import estimate, wald
from symcensor.numeric.inference import MAX_QUADRATURE, bayesian
from symcensor.numeric.marginal import Marginal, NoChangeOfVariable, missing_moments
from symcensor.numeric.mcmc import MCMC, Chains
from symcensor.numeric.mle import Estimation
from symcensor.numeric.posterior import Posterior
from symcensor.numeric.predictive import Requests
from symcensor.numeric.refinement import Accuracy
from symcensor.problem.problem import Problem
from symcensor.problem.sample import Sample
from symcensor.problem.targets import Target
from symcensor.solvers import arithmetic as ar
from symcensor.solvers.arithmetic import Array

Laws = Distributions | Draws

BAYESIAN: dict[str, Callable[[Laws, float], Array]] = {
    "mean": lambda laws, level: laws.mean,
    "median": lambda laws, level: laws.central(level)[:, 1],
    "mode": lambda laws, level: laws.mode(level),
    "equal_tailed": lambda laws, level: laws.central(level)[:, ::2],
    "hpd": lambda laws, level: laws.hpd(level),
    "lower_bound": lambda laws, level: laws.quantile(level, upper=True)[:, 0],
    "upper_bound": lambda laws, level: laws.quantile(level)[:, 0],
}
CLASSICAL: dict[str, Callable[[Classical, float], Array]] = {
    "mlp": lambda laws, level: laws.likeliest[0],
    "bup": lambda laws, level: laws.plug_in.mean,
    "cmp": lambda laws, level: laws.plug_in.central(level)[:, 1],
    "pivotal": lambda laws, level: laws.plug_in.central(level)[:, ::2],
    "hcd": lambda laws, level: laws.hcd(level),
}
LIKELIHOOD = ("mle", "interval")
INTERVALS = ("equal_tailed", "hpd", "pivotal", "hcd", "interval")

_QUICK = Accuracy(1.2e-4)
_PILOT = 12
_NODES = 4_000_000
_ABSENT = {
    "mlp": "the predictive likelihood has no maximum",
    "hcd": "the pivot's density is monotone",
    "interval": "the maximum is on a boundary",
}


class Answer(NamedTuple):
    """One method's value (samples,) or interval (samples, 2): nan in each row that ``reasons`` explains."""

    values: Array
    reasons: dict[int, str]


def _blank(size: int, method: str, reasons: dict[int, str]) -> Answer:
    return Answer(np.full((size, 2) if method in INTERVALS else size, np.nan), dict(reasons))


def _fill(answer: Answer, rows: Array, values: Array, why: Callable[[int], str]) -> None:
    known = np.isfinite(values).reshape(len(rows), -1).all(axis=1)
    answer.values[rows[known]] = values[known]
    for index in np.flatnonzero(~known):
        answer.reasons[int(rows[index])] = why(int(index))


def _last_note(laws: Laws, method: str, row: int) -> str:
    about = [note for note in laws.notes[row] if ("the mean" in note) == (method in ("mean", "bup"))]
    return about[-1] if about else _ABSENT.get(method, "it is not finite")


@dataclass(frozen=True, eq=False)
class Batch:
    """The answers of each sample in a batch, to within 1e-4 of an interval's width."""

    problem: Problem
    sample: Sample

    @property
    def kernels(self) -> ModelKernels:
        return model_kernels(self.problem.model)

    @cached_property
    def _ended(self) -> tuple[Array, dict[int, str]]:
        """The rows whose test ended, and the reason for the others."""
        finite = np.isfinite(self.sample.stages.at).all(axis=1)
        return np.flatnonzero(finite), dict.fromkeys(np.flatnonzero(~finite).tolist(), "the test never ends")

    @cached_property
    def _posteriors(self) -> tuple[list[tuple[Array, Posterior]], dict[int, str]]:
        """The rows that have a posterior, in parts that share their coordinates and fit in memory."""
        check_prior(self.problem.model, self.problem.beliefs)
        (ended, reasons), parts = self._ended, []
        ended = ended[np.argsort(self.sample.d[ended], kind="stable")]  # so that neighbours share a pivot's table
        reasons, failed = dict(reasons), np.isfinite(self.sample.earliest[ended])
        for rows in filter(len, (ended[failed], ended[~failed])):
            posterior = Posterior.of(self.kernels, self.problem.beliefs, self.sample.take(rows))
            reasons |= {int(rows[row]): reason for row, reason in posterior.faults.items()}
            proper = np.setdiff1d(np.arange(len(rows)), list(posterior.faults))
            left = posterior.surface.dimensions
            step = 1 if left > MAX_QUADRATURE else max(_NODES // 40 ** (left + 1), 1)
            for some in (proper[at : at + step] for at in range(0, len(proper), step)):
                parts.append((rows[some], posterior if len(some) == len(rows) else posterior.take(some)))
        return parts, reasons

    @cached_property
    def _estimation(self) -> tuple[Array, Estimation | None, dict[int, str]]:
        """The rows that have an MLE, their estimation, and the reason for the others."""
        ended, reasons = self._ended
        failed = np.isfinite(self.sample.earliest[ended])
        rows, reasons = ended[failed], reasons | dict.fromkeys(ended[~failed].tolist(), "no MLE exists: no unit failed")
        if not rows.size:
            return rows, None, reasons
        estimation = Estimation(self.kernels, self.sample.take(rows))
        found = np.flatnonzero(estimation.maximum.found)
        reasons |= dict.fromkeys(np.delete(rows, found).tolist(), "no MLE exists: the likelihood has no maximum")
        return rows[found], estimation.take(found) if found.size else None, reasons

    def _chains(self, posterior: Posterior) -> Chains:
        return Chains(posterior, MCMC(draws=500, chains=8))

    def _summarise(
        self,
        answers: dict[str, Answer],
        rows: Array,
        posterior: Posterior,
        make: Callable[[Posterior, Array, Accuracy], Laws],
    ) -> None:
        """Fill in the Bayesian answers of the ``rows``, whose laws ``make`` builds for any part of the posterior."""
        level, everything = self.problem.level, np.arange(len(rows))
        laws = make(posterior, everything, _QUICK)
        if isinstance(laws, Distributions) and len(rows) > 2 * _PILOT:
            d, sd = posterior.sample.d, posterior.peak.sd.sum(axis=1)
            extremes = [np.argsort(key, kind="stable")[: _PILOT // 3] for key in (d, -sd)]
            some = np.unique(np.concatenate([everything[: _PILOT // 3], *extremes]))
            pilot = make(posterior.take(some), some, _QUICK)
            assert isinstance(pilot, Distributions)
            for method in answers:
                BAYESIAN[method](pilot, level)
            laws.follow(pilot, level if answers.keys() & {"mode", "hpd"} else None)
        found = {method: ar.doubles(BAYESIAN[method](laws, level)).copy() for method in answers}
        for row in [row for row, notes in laws.notes.items() if any("could not be" in note for note in notes)]:
            alone = make(posterior.take(np.array([row])), np.array([row]), Accuracy())
            for method, values in found.items():
                values[row] = BAYESIAN[method](alone, level)[0]
            laws.notes[row] = alone.notes[0]
        for method, values in found.items():
            _fill(answers[method], rows, values, partial(_last_note, laws, method))

    def _requests(
        self, target: Target, sample: Sample, rows: Array, answers: dict[str, Answer]
    ) -> tuple[Array, Requests]:
        """Return which samples have enough units for a target, and its requests; the others get their reason."""
        requests = Requests.of([target], sample, self.problem.scheme)
        for answer in answers.values():
            answer.reasons.update(dict.fromkeys(rows[~requests.possible].tolist(), "too few units are still running"))
        return np.flatnonzero(requests.possible), requests

    @ar.quiet
    def predictions(self, target: Target, methods: Sequence[str]) -> dict[str, Answer]:
        """Return a target's prediction by each method of ``BAYESIAN`` or ``CLASSICAL``."""
        size, level = self.sample.size, self.problem.level
        bayes = {method: _blank(size, method, self._posteriors[1]) for method in methods if method in BAYESIAN}
        for rows, posterior in self._posteriors[0] if bayes else ():
            some, requests = self._requests(target, posterior.sample, rows, bayes)

            def make(
                part: Posterior, which: Array, accuracy: Accuracy, requests: Requests = requests, some: Array = some
            ) -> Laws:
                draws = self._chains(part).pooled if part.surface.dimensions > MAX_QUADRATURE else None
                return bayesian(part, target, requests.take(some[which], np.arange(len(which))), accuracy, draws)

            if some.size:
                self._summarise(bayes, rows[some], posterior if len(some) == len(rows) else posterior.take(some), make)
        plugged = {method: _blank(size, method, self._estimation[2]) for method in methods if method in CLASSICAL}
        if plugged and (estimation := self._estimation[1]) is not None:
            rows = self._estimation[0]
            some, requests = self._requests(target, estimation.sample, rows, plugged)
            laws = Classical(estimation, estimation.maximum, requests.take(some), _QUICK) if some.size else None
            for method, answer in plugged.items() if laws else ():
                assert laws is not None
                _fill(answer, rows[some], CLASSICAL[method](laws, level), partial(_last_note, laws.plug_in, method))
        return bayes | plugged

    def estimand(self, name: str) -> Estimand:
        """Return a parameter or one of the problem's functions, to evaluate at values of the parameters."""
        return estimand(self.kernels, {**self.problem.model.names, **self.problem.estimands}[name])

    @ar.quiet
    def estimates(self, name: str, methods: Sequence[str]) -> dict[str, Answer]:
        """Return the estimate of a parameter or a function by each method of ``BAYESIAN`` or ``LIKELIHOOD``."""
        size, function = self.sample.size, self.estimand(name)
        bayes = {method: _blank(size, method, self._posteriors[1]) for method in methods if method in BAYESIAN}

        def tabulated(part: Posterior, _: Array, accuracy: Accuracy) -> Laws:
            return drawn(part) if part.surface.dimensions > MAX_QUADRATURE else Marginal(part, function, accuracy)

        def drawn(part: Posterior, *_: object) -> Laws:
            return Draws(function(self._chains(part).values).reshape(1, -1), partial(missing_moments, part, function))

        for rows, posterior in self._posteriors[0] if bayes else ():
            try:
                self._summarise(bayes, rows, posterior, tabulated)
            except NoChangeOfVariable:
                for row in np.arange(len(rows))[:, None]:
                    self._summarise(bayes, rows[row], posterior.take(row), drawn)
        fitted = {method: _blank(size, method, self._estimation[2]) for method in methods if method in LIKELIHOOD}
        if fitted and (estimation := self._estimation[1]) is not None:
            value, se = estimate(estimation, estimation.maximum, function)
            for method, answer in fitted.items():
                found = value if method == "mle" else wald(value, se, function.range, self.problem.level)
                _fill(answer, self._estimation[0], found, lambda _: _ABSENT["interval"])
        return bayes | fitted
