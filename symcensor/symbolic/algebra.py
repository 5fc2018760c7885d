"""Small rewrites that always end, used where ``simplify``, ``limit`` and ``diff`` would hang or mislead."""

from collections.abc import Iterable, Iterator

import sympy as sp

from symcensor.deadline import attempt
from symcensor.symbolic.breaks import without_impulses
from symcensor.symbolic.signs import Signs

Range = tuple[sp.Symbol, sp.Expr, sp.Expr]
"""A variable of summation or integration, and its two ends."""

_LIMIT_SECONDS = 1.0


def shortest(e: sp.Expr) -> sp.Expr:
    """Return a small coefficient or exponent as it stands, expanded or factored, whichever is shortest."""
    if e.is_Atom or sp.count_ops(e) > 40:
        return e
    expanded = sp.expand_mul(e)
    return min((e, expanded, sp.factor_terms(expanded, fraction=False)), key=sp.count_ops)


def content(e: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return (c, b) with e = c·b, undoing SymPy's habit of multiplying a whole number into a sum."""
    c, rest = e.primitive() if e.is_Add else (sp.S.One, e)
    return (c, rest) if c.is_Integer else (sp.S.One, e)


def _powers(e: sp.Expr, exponent: sp.Expr, signs: Signs) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield the bases and exponents whose product is e^exponent."""
    if e.is_Mul and len(parts := signs.factors(e)) > 1:
        for part in parts:
            yield from _powers(part, exponent, signs)
    elif e.func is sp.exp:
        yield sp.E, e.exp * exponent
    elif e.is_Pow and (exponent.is_integer or signs(e.base) > 0):
        yield from _powers(e.base, e.exp * exponent, signs)
    elif e.is_Mul and e.args[0] == -1 and len(e.args) == 2 and e.args[1].is_Pow and e.args[1].exp == -1:
        yield from _powers(-e.args[1].base, -exponent, signs)
    elif e.is_Mul and exponent.is_Integer and signs(e) < 1:
        for part in e.args:
            yield from _powers(part, exponent, signs)
    elif e.is_Rational and e > 0:
        yield from ((sp.Integer(e.p), exponent), (sp.Integer(e.q), -exponent))
    else:
        yield from ((part, exponent) for part in content(e))


def combine(e: sp.Expr, signs: Signs | None = None) -> sp.Expr:
    """Return a product with one power of each base, and one exponential."""
    powers: dict[sp.Expr, list[sp.Expr]] = {}
    for base, exponent in _powers(e, sp.S.One, signs or Signs()):
        powers.setdefault(base, []).append(exponent)
    exponents = powers.pop(sp.E, [])
    nested = [exponent for exponent in exponents if exponent.has(sp.Function, sp.Sum)]
    exponential = sp.exp(sp.Add(*nested, shortest(sp.Add(*(part for part in exponents if part not in nested)))))
    return sp.Mul(exponential, *(base ** shortest(sp.Add(*each)) for base, each in powers.items()))


def exp_of(c: sp.Expr, w: sp.Expr) -> sp.Expr:
    """Return exp(c·w), as a power where w is a multiple of a logarithm."""
    logs = [factor for factor in sp.Mul.make_args(w) if isinstance(factor, sp.log) and not factor.is_number]
    return logs[0].args[0] ** (c * w / logs[0]) if len(logs) == 1 else sp.exp(c * w)


def difference(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """Return a - b with shared factors taken out, and two logarithms as the logarithm of a ratio."""
    gap = a - b
    if not (gap.is_Add and len(gap.args) == 2):
        return gap
    first, second = sorted(gap.args, key=lambda term: term.could_extract_minus_sign())
    shared = sp.Mul(*(f for f in sp.Mul.make_args(first) if f in sp.Mul.make_args(-second) and not f.is_Number))
    first, second = first / shared, -second / shared
    if isinstance(first, sp.log) and isinstance(second, sp.log):
        return shared * sp.log(first.args[0] / second.args[0])
    return shared * (first - second)


def summed(term: sp.Expr, over: Range | None) -> sp.Expr:
    """Return the sum of ``term`` over a range, with its constant factor outside."""
    if over is None:
        return term
    constant, body = term.as_independent(over[0], as_Add=False)
    return term * (over[2] - over[1] + 1) if not term.has(over[0]) else constant * sp.Sum(body, over)


def integral(integrand: sp.Expr, *limits: Range) -> sp.Expr:
    """Return the integral, innermost limits first, with its constant factor outside."""
    if not limits or integrand == 0:
        return integrand
    variables = {limit[0] for limit in limits}
    inside = [factor for factor in sp.Mul.make_args(integrand) if factor.free_symbols & variables]
    outside = [factor for factor in sp.Mul.make_args(integrand) if factor not in inside]
    return sp.Mul(*outside) * sp.Integral(sp.Mul(*inside), *limits)


def varying(e: sp.Expr, symbols: Iterable[sp.Symbol]) -> sp.Expr:
    """Return the factors of ``e`` that depend on any of ``symbols``."""
    wanted = set(symbols)
    return sp.Mul(*(factor for factor in sp.Mul.make_args(e) if factor.free_symbols & wanted))


def derivative(e: sp.Expr, theta: sp.Symbol, v: sp.Symbol) -> sp.Expr:
    """Return de/dθ. That of an incomplete gamma or beta function in its shape is an integral over ``v``."""
    written = {}
    for part in e.atoms(sp.lowergamma, sp.uppergamma):
        a, z = part.args
        if a.has(theta):
            ends = (0, z) if isinstance(part, sp.lowergamma) else (z, sp.oo)
            written[part] = sp.Integral(v ** (a - 1) * sp.exp(-v), (v, *ends))
    for part in e.atoms(sp.betainc_regularized):
        a, b, low, high = part.args
        if a.has(theta) or b.has(theta):
            written[part] = sp.Integral(v ** (a - 1) * (1 - v) ** (b - 1), (v, low, high)) / sp.beta(a, b)
    back = {next(iter(form.atoms(sp.Integral))): part for part, form in written.items()}
    back = {area: part * area / written[part] for area, part in back.items()}
    return without_impulses(e.xreplace(written).diff(theta)).xreplace(back)


def towards(e: sp.Expr, v: sp.Symbol, end: sp.Expr, signs: Signs, side: str = "+") -> sp.Expr | None:
    """Return the limit of ``e`` as ``v`` tends to ``end`` from ``side``, or None if it is not found."""
    value = _plug_in(e, v, end, signs)
    if not value.has(sp.nan, sp.zoo, sp.AccumBounds) and (value.is_infinite or not value.has(sp.oo, -sp.oo)):
        return value
    value = attempt(lambda: sp.limit(e, v, end, side), _LIMIT_SECONDS)
    if value is None or value.has(sp.Limit, sp.nan, sp.zoo, sp.AccumBounds, sp.sign, sp.Piecewise):
        return None
    return value if value in (sp.oo, -sp.oo) or not value.has(sp.oo, -sp.oo) else None


def _plug_in(e: sp.Expr, v: sp.Symbol, end: sp.Expr, signs: Signs) -> sp.Expr:
    """Evaluate on the extended real line. An indeterminate form gives nan."""
    if e == v or not e.has(v):
        return end if e == v else e
    if isinstance(e, sp.Integral | sp.Sum | sp.Product | sp.Piecewise):
        return sp.nan
    if e.is_Pow and e.exp.has(v):
        return sp.exp(_plug_in(e.exp * sp.log(e.base), v, end, signs))
    args = [_plug_in(arg, v, end, signs) for arg in e.args]
    infinite = [arg for arg in args if arg in (sp.oo, -sp.oo)]
    if sp.nan in args:
        return sp.nan
    if e.is_Add and infinite:
        return sp.Add(*infinite)
    if e.is_Mul and infinite:
        return sp.Mul(*(arg if arg in infinite else signs(arg) for arg in args))
    if e.is_Pow and (infinite or args[0] == 0):
        growth = signs(e.exp) * (1 if infinite else -1)
        return sp.S.Zero if growth < 0 else growth * signs(e) * sp.oo
    return -sp.oo if isinstance(e, sp.log) and args[0] == 0 else e.func(*args)
