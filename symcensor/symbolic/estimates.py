"""Maximum likelihood estimates, where they have a closed form."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symcensor.deadline import attempt
from symcensor.problem.model import Parameter
from symcensor.symbolic.algebra import summed
from symcensor.symbolic.context import Conditions, above
from symcensor.symbolic.likelihood import Likelihood
from symcensor.symbolic.names import written_out

_SOLVE_SECONDS = 1.0


@dataclass(frozen=True)
class Estimate:
    """The maximum in one parameter, given the others. One ``at_edge`` is no root of its score."""

    value: sp.Expr
    conditions: Conditions = ()
    at_edge: bool = False


@dataclass(frozen=True)
class Estimates:
    """The closed forms among the maximum likelihood estimates, in named statistics."""

    likelihood: Likelihood

    @cached_property
    def profile(self) -> dict[sp.Symbol, Estimate]:
        """Each parameter that can be solved for, given the others."""
        found = {p.symbol: self._given_others(p) for p in self.likelihood.context.problem.model.parameters}
        return {theta: estimate for theta, estimate in found.items() if estimate}

    @cached_property
    def joint(self) -> dict[sp.Symbol, sp.Expr]:
        """Each parameter whose estimate is a formula in the data alone."""
        unknowns, solved = set(self.likelihood.context.unknowns), dict[sp.Symbol, sp.Expr]()
        for _ in unknowns:
            for theta, estimate in self.profile.items():
                if theta not in solved and estimate.value.free_symbols & unknowns <= solved.keys():
                    solved[theta] = self.substitute(estimate.value, solved)
        return {theta: solved[theta] for theta in self.profile if theta in solved}

    @cached_property
    def equations(self) -> dict[sp.Symbol, sp.Expr]:
        """The score of each parameter with no closed form, after the first that has one is profiled out."""
        likelihood, split = self.likelihood, self.likelihood.split
        left = [theta for theta in likelihood.context.unknowns if theta not in self.profile]
        if split and not likelihood.loose:
            return {theta: likelihood.score_at_rate(theta, likelihood.failures / likelihood.delta) for theta in left}
        first = {theta: estimate.value for theta, estimate in list(self.profile.items())[:1]}
        return {theta: self.substitute(likelihood.score[theta], first) for theta in left if first}

    def substitute(self, e: sp.Expr, estimates: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Return ``e`` at the estimates. A sum that lands inside another takes a second index."""
        i, j = (self.likelihood.context.notation[index] for index in "ij")
        nested = {theta: value.xreplace({i: j}) for theta, value in estimates.items()}
        sums = {part: part.xreplace(nested) for part in e.atoms(sp.Sum) if part.variables == [i]}
        return e.xreplace(sums | estimates)

    def _given_others(self, parameter: Parameter) -> Estimate | None:
        likelihood, theta = self.likelihood, parameter.symbol
        split = likelihood.split
        if split and split.parameter == parameter and not likelihood.loose:
            return Estimate(split.solve(likelihood.failures / likelihood.delta), (above(likelihood.failures),))
        if any(end.has(theta) for end in likelihood.context.problem.model.support):
            return self._edge(parameter)
        return attempt(lambda: self._root(parameter), _SOLVE_SECONDS)

    def _edge(self, parameter: Parameter) -> Estimate | None:
        """Return the bound that the data put on a parameter, if every factor rises towards it."""
        likelihood, theta = self.likelihood, parameter.symbol
        law, kinds = likelihood.context.lifetime, {factor.kind for factor in likelihood.factors}
        region = likelihood.cut(likelihood.context.domain)
        if kinds & {"left", "interval"} or region.constraints:
            return None
        survival = -law.cumhazard.diff(theta)
        direction = law.signs(sp.factor_terms(law.signs.log(law.pdf).diff(theta)))
        if kinds != {"failure"} and law.signs(survival) != direction:
            return None
        # An entry takes back what its unit's exit gave, and no more, only if that is the same at every age.
        entries = [factor.at for factor in likelihood.factors if factor.kind == "entry"]
        idle = any(likelihood.clamp(age)[0] == age and not likelihood.is_inside(age) for age in entries)
        if not direction or (entries and (survival.has(law.x) or idle)):
            return None
        (cut,) = region.within(theta)
        edge, declared = (cut.high, parameter.high) if direction > 0 else (cut.low, parameter.low)
        return None if edge == declared else Estimate(edge, at_edge=True)

    def _root(self, parameter: Parameter) -> Estimate | None:
        """Solve a score that is a ratio of polynomials and changes sign once, from positive to negative."""
        likelihood, theta = self.likelihood, parameter.symbol
        signs, score = likelihood.context.signs, written_out(likelihood.score[theta], likelihood.names)
        if score.has(sp.Piecewise, sp.Integral) or (expanded := _outside_sums(score, theta)) is None:
            return None
        masks = {}
        for part in sorted(expanded.atoms(sp.Sum, sp.Function), key=sp.default_sort_key):
            sign = signs(part.function if isinstance(part, sp.Sum) else part)
            masks[part] = sign * sp.Dummy(positive=True) if sign else sp.Dummy(real=True)
        masked = expanded.xreplace(masks)
        if any(part.has(theta) for part in masks) or not masked.is_rational_function(theta):
            return None
        top, bottom = sp.cancel(masked).as_numer_denom()
        if not (direction := signs(sp.factor(bottom))) or not top.has(theta):
            return None
        root = _single_root(sp.Poly(direction * top, theta), self.likelihood)
        if root is None:
            return None
        inside = [above(root, parameter.low), above(parameter.high, root)]
        back = {next(iter(mask.free_symbols)): part * mask.as_coeff_Mul()[0] for part, mask in masks.items()}
        inside = [c for c in likelihood.context.needed(inside) if not c.has(sp.oo, -sp.oo)]
        conditions = [above(c.lhs.xreplace(back), c.rhs.xreplace(back)) for c in inside if signs(c.lhs - c.rhs) < 1]
        return Estimate(root.xreplace(back), (above(likelihood.failures), *conditions))


def _outside_sums(e: sp.Expr, theta: sp.Symbol) -> sp.Expr | None:
    """Return ``e`` with θ moved out of its sums, if each is a polynomial in θ."""
    moved = {}
    for part in e.atoms(sp.Sum):
        if part.has(theta):
            if not part.function.is_polynomial(theta):
                return None
            moved[part] = sp.Add(*(summed(t, part.limits[0]) for t in sp.Add.make_args(sp.expand(part.function))))
    return e.xreplace(moved)


def _single_root(score: sp.Poly, likelihood: Likelihood) -> sp.Expr | None:
    """Return where a line, a + b·θ^n or a quadratic falls through zero; the last two for a positive θ only."""
    signs, degree = likelihood.context.signs, score.degree()
    first, last = score.LC(), score.nth(0)
    if signs(first) >= 0:
        return None
    if degree == 1:
        return sp.factor(-last / first)
    if not score.gen.is_positive or signs(last) <= 0:
        return None
    if len(score.terms()) == 2:
        return sp.factor(-last / first) ** sp.Rational(1, degree)
    middle = score.nth(1)
    return (middle + sp.sqrt(middle**2 - 4 * first * last)) / (-2 * first) if degree == 2 else None
