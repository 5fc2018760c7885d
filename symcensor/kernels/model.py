"""A model's kernels: its log density, log tails and their derivatives, with its constants bound."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, pairwise

import numpy as np
import sympy as sp

from symcensor.deadline import attempt
from symcensor.errors import InputError
from symcensor.kernels.integrals import kernel_with_integrals
from symcensor.kernels.kernel import Kernel, Values, computable, plain_kernel
from symcensor.kernels.stable import Stable
from symcensor.problem.model import Model
from symcensor.solvers import arithmetic as ar
from symcensor.solvers.arithmetic import Array
from symcensor.solvers.interval import Interval
from symcensor.solvers.roots import find_root
from symcensor.symbolic.breaks import breaks, without_impulses
from symcensor.symbolic.inverse import invert
from symcensor.symbolic.lifetime import Lifetime, lifetime

_BELOW = {"pdf": -np.inf, "sf": 0, "cdf": -np.inf}
_ABOVE = {"pdf": -np.inf, "sf": -np.inf, "cdf": 0}
_OR_EQUAL = {np.less: np.less_equal, np.greater: np.greater_equal}
_PROBES = (10.0, 20.0, 40.0, 80.0, 160.0, 320.0, 640.0)
_INVERSES = (sp.exp, sp.log, sp.tan, sp.sin, sp.sinh, sp.asinh, sp.tanh, sp.atanh, sp.erfinv, sp.erfcinv)


@dataclass(frozen=True, eq=False)
class ModelKernels:
    """Evaluates a model at parameter ``values`` and times ``x``, which broadcast together.

    For a threshold, the values may also hold ``"(anchor)"``, a time, and ``"(gap)"``, the threshold's
    distance below it. Then x - threshold stays exact however small it is.
    """

    law: Lifetime

    @property
    def model(self) -> Model:
        return self.law.model

    @cached_property
    def stable(self) -> Stable:
        return Stable(self.law.signs)

    def bind(self, e: sp.Expr) -> sp.Expr:
        """Return ``e`` with the constants' numbers in it."""
        for constant in self.model.constants:
            if constant.value is None and e.has(constant.symbol):
                raise InputError(f"the constant '{constant.symbol}' needs a value to give numbers")
        return e.xreplace(self.model.values)

    def compile(self, *forms: sp.Expr) -> Kernel:
        return kernel_with_integrals(self.stable, *forms)

    @cached_property
    def ends(self) -> tuple[sp.Expr, ...]:
        return tuple(self.bind(end) for end in self.model.support)

    @cached_property
    def _fixed_ends(self) -> tuple[float, ...] | None:
        return tuple(map(float, self.ends)) if all(end.is_Integer or end.is_infinite for end in self.ends) else None

    @cached_property
    def support(self) -> Kernel:
        return plain_kernel(*map(self.stable.value, self.ends))

    @cached_property
    def threshold(self) -> str | None:
        """The parameter that is the support's lower end and only shifts the distribution, if there is one."""
        low, high = self.ends
        if not low.is_Symbol or high is not sp.oo:
            return None
        return None if self.model.formula.subs(self.law.x, self.law.x + low).has(low) else str(low.name)

    @cached_property
    def breaks(self) -> Kernel | None:
        """The kernel of the times at which the formula is not smooth, if it has any."""
        times = {self.bind(time) for _, time in breaks(self.model) if time is not None}
        return plain_kernel(*sorted(times, key=sp.default_sort_key)) if times else None

    @cached_property
    def break_movers(self) -> dict[str, list[Kernel]]:
        """Each parameter that moves a break, with the kernels of the values at which it alone puts one at ``x``."""
        movers: dict[str, list[Kernel]] = {}
        x, seen = sp.Symbol("x", real=True), set()
        for switch, time in breaks(self.model):
            moving = [p for p in self.model.parameters if (switch if time is None else time).has(p.symbol)]
            solvable = time is not None and len(moving) == 1 and time not in seen
            solution = invert(self.bind(time), moving[0].symbol, x, self.law.signs) if solvable else None
            seen.add(time)
            for parameter in moving:
                movers.setdefault(parameter.name, []).extend([] if solution is None else [plain_kernel(solution)])
        return movers

    @cached_property
    def forms(self) -> dict[str, sp.Expr]:
        """The stable forms of log f, log S and log F."""
        return {name: self.stable.log(self.bind(getattr(self.law, name))) for name in _BELOW}

    def run(
        self, kernel: Kernel, values: Values, x: Array, below: Sequence[float], above: Sequence[float]
    ) -> list[Array]:
        """Return a kernel's results at ``x``, with these values in their place outside the support."""
        if "(anchor)" in values and self.threshold:
            x = x - values["(anchor)"]
            values = {**values, self.threshold: -values["(gap)"]}
        low, high = self._fixed_ends or self.support(values)
        results = list(kernel({**values, "x": x}))
        for end, outside, fill in zip(self.ends, (np.less, np.greater), (below, above), strict=True):
            if end is sp.oo or end is sp.S.NegativeInfinity:
                continue
            bound = low if outside is np.less else high
            # A density keeps its own value at an end; a tail's formula may be 0/0 there.
            beyond = outside(x, bound) if below is above else _OR_EQUAL[outside](x, bound)
            if np.count_nonzero(beyond):
                results = [np.where(beyond, fixed, result) for fixed, result in zip(fill, results, strict=True)]
        return results

    @cached_property
    def _logs(self) -> dict[str, Kernel]:
        return {name: self.compile(form) for name, form in self.forms.items()}

    def log(self, name: str, values: Values, x: Array) -> Array:
        """Return the log of the ``"pdf"``, ``"sf"`` or ``"cdf"``."""
        below = (_BELOW[name],)
        return self.run(self._logs[name], values, x, below, below if name == "pdf" else (_ABOVE[name],))[0]

    @cached_property
    def _scores(self) -> dict[str, Kernel | None]:
        return {}

    def score(self, name: str) -> Kernel | None:
        """Return the kernel of a log, its gradient and its Hessian's upper triangle; None without a closed form.

        Derivatives are in log θ for a positive parameter, and in θ for any other.
        """
        if name not in self._scores:
            self._scores[name] = attempt(lambda: self._differentiate(self.forms[name]), 5)
        return self._scores[name]

    def _differentiate(self, form: sp.Expr) -> Kernel | None:
        if form.has(sp.Integral):
            return None
        coordinates = [sp.Symbol(f"log {p.name}", real=True) if p.positive else p.symbol for p in self.model.parameters]
        swap = {p.symbol: sp.exp(u) for p, u in zip(self.model.parameters, coordinates, strict=True) if p.positive}
        form = form.xreplace({sp.log(theta): u.args[0] for theta, u in swap.items()} | swap)
        gradient = [form.diff(u) for u in coordinates]
        pairs = combinations_with_replacement(range(len(coordinates)), 2)
        forms = [form, *gradient, *(gradient[i].diff(coordinates[j]) for i, j in pairs)]
        return Kernel(*forms) if all(map(computable, forms)) else None

    @cached_property
    def hazards(self) -> "Cumulative":
        return Cumulative(self, self.bind(self.law.cumhazard), self.bind(self.law.hazard))

    def baseline(self, g: sp.Expr, rate: sp.Expr) -> "Cumulative":
        """Return the kernels of g, where H = rate·g."""
        return _baseline(self, g, rate)


@lru_cache(maxsize=256)
def _baseline(kernels: ModelKernels, g: sp.Expr, rate: sp.Expr) -> "Cumulative":
    slope = sp.powsimp(kernels.law.signs.split_powers(kernels.law.hazard) / rate, combine="exp")
    if slope.free_symbols - g.free_symbols - {kernels.law.x}:
        slope = without_impulses(g.diff(kernels.law.x))
    return Cumulative(kernels, kernels.bind(g), kernels.bind(slope))


@lru_cache(maxsize=256)
def model_kernels(model: Model) -> ModelKernels:
    """Return a model's kernels, each compiled when it is first used."""
    return ModelKernels(lifetime(model))


@dataclass(frozen=True)
class Cumulative:
    """A function g that rises from 0 over the support, such as H, held in logs, with its ``slope`` g'."""

    kernels: ModelKernels
    g: sp.Expr
    slope: sp.Expr

    @cached_property
    def _compiled(self) -> tuple[Kernel, Kernel, Kernel]:
        log_g, log_slope = (self.kernels.stable.log(e) for e in (self.g, self.slope))
        compile, x = self.kernels.compile, self.kernels.law.x
        bend = without_impulses(log_slope.diff(x))
        return compile(log_g), compile(log_g, log_slope), compile(log_g, log_slope, bend)

    def logs(self, values: Values, x: Array, count: int = 1) -> list[Array]:
        """Return the first ``count`` of log g, log g' and g''/g'."""
        below, above = (-np.inf, -np.inf, 0)[:count], (np.inf, -np.inf, 0)[:count]
        return self.kernels.run(self._compiled[count - 1], values, x, below, above)

    def at_failures(self, values: Values, x: Array) -> list[Array]:
        """Return log g and log g' at failures, which may lie on the support's ends."""
        impossible = (-np.inf, -np.inf)
        return self.kernels.run(self._compiled[1], values, x, impossible, impossible)

    def far(self, values: Values, log_x: Array) -> Array:
        """Return log g at x = exp(log_x), past the range of doubles, with any threshold taken as 0.

        Where a formula overflows, g is taken to go on as the power of x that it last was.
        """

        def at(log_x: Array) -> Array:
            return self._far({**values, "x": np.exp(log_x), "log x": log_x})[0]

        found = at(log_x)
        if np.isfinite(found).all():
            return found
        logs, onward = [at(np.array(probe)) for probe in _PROBES], found
        for (before, after), (low, high) in zip(pairwise(logs), pairwise(_PROBES), strict=True):
            line = after + (after - before) / (high - low) * (log_x - high)
            onward = np.where(np.isfinite(after - before) & (log_x > high), line, onward)
        return np.where(np.isfinite(found), found, onward)

    @cached_property
    def _far(self) -> Kernel:
        x, low = self.kernels.law.x, self.kernels.ends[0]
        positive = sp.Symbol("x", positive=True)
        moved = self.g.xreplace({x: positive + (low if low.is_finite and not low.is_positive else 0)})
        return self.kernels.compile(self.kernels.stable.log(moved))

    @cached_property
    def _inverse(self) -> Kernel | None:
        w, law = sp.Symbol("g(x)", positive=True), self.kernels.law
        x = law.at_cumhazard(w) if self is self.kernels.hazards else invert(self.g, law.x, w, law.signs)
        if x is None or not all(isinstance(part, _INVERSES) for part in x.atoms(sp.Function)):
            return None
        return plain_kernel(self.kernels.stable.value(self.kernels.bind(x)))

    @property
    def invertible(self) -> bool:
        """Whether the inverse has a closed form, and so needs no search."""
        return self._inverse is not None

    def inverse(self, values: Values, log_g: Array) -> Array:
        """Return the x at which log g takes these values: infinite where g stays below them."""
        shape = np.broadcast_shapes(np.shape(log_g), *(np.shape(value) for value in values.values()))
        if self._inverse is None:
            x = np.full(shape, np.nan, dtype=np.asarray(log_g).dtype)
        else:
            x = np.broadcast_to(self._inverse({**values, "g(x)": ar.exp(log_g), "log g(x)": log_g})[0], shape)
            if self.power is not None:
                return x
            x = x.copy()
        missing = np.ones(shape, dtype=bool) if self._inverse is None else self._astray(values, x, log_g)
        if missing.any():
            flat = {key: np.broadcast_to(value, shape)[missing] for key, value in values.items()}
            x[missing] = self._solve(flat, np.broadcast_to(log_g, shape)[missing])
        return x

    @cached_property
    def power(self) -> sp.Expr | None:
        """The p of g = c·(x - lower end)^p, if g is such a power. Its inverse then needs no check."""
        x, (low, high) = self.kernels.law.x, self.kernels.ends
        base, power = self.kernels.law.signs.split_powers(self.g).as_independent(x, as_Add=False)[1].as_base_exp()
        return power if high is sp.oo and base == x - low and not power.has(x) else None

    def _astray(self, values: Values, x: Array, log_g: Array) -> Array:
        found, log_slope = self.logs(values, x, 2)
        rounding = ar.or_zero(4 * ar.epsilon(x) * abs(x) * ar.exp(log_slope - found))
        return ~(abs(found - log_g) < ar.epsilon(x) ** 0.65 * (1 + abs(log_g)) + np.minimum(rounding, 1e-3))

    def _solve(self, values: Values, log_g: Array) -> Array:
        ends = Interval(*(np.broadcast_to(ar.like(end, log_g), log_g.shape) for end in self.kernels.support(values)))

        def gap(z: Array, rows: Array) -> tuple[Array, Array]:
            x, log_dx = ends.take(rows).at(z)
            here, log_slope = self.logs({key: value[rows] for key, value in values.items()}, x, 2)
            here = np.where((here == here) & (abs(z) < reach), here, np.where(z > 0, np.inf, -np.inf))
            return here - log_g[rows], ar.exp(log_slope - here + log_dx)

        reach = 709.0 if any(ends.ends) else np.inf
        start = ar.like(np.where(ar.isfinite(log_g), 0.0, np.nan), log_g)
        z = find_root(gap, start, 1.0, ar.epsilon(log_g) if any(ends.ends) else 0)
        if (lost := np.flatnonzero((z != z) & (start == start))).size:  # g levelled off, if only through rounding
            z[lost] = np.where(gap(start[lost], lost)[0] > 0, -np.inf, np.inf)
        x = np.where((z > reach - 1) | (log_g == np.inf), ends.high, ends.at(z)[0])
        return np.where((z < 1 - reach) | (log_g == -np.inf), ends.low, x)
