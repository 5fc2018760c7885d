"""The posterior law of one parameter, or of any function of the parameters."""

from dataclasses import replace

import sympy as sp

from symcensor.errors import InputError, NoAnswerError, suggest
from symcensor.problem.model import Parameter
from symcensor.problem.problem import MODEL_FUNCTIONS
from symcensor.symbolic.algebra import combine, summed, towards
from symcensor.symbolic.averaging import averaged, with_mean
from symcensor.symbolic.change import Change, W, ends_of, expectation, transformed
from symcensor.symbolic.context import Conditions, Context
from symcensor.symbolic.forms import Forms
from symcensor.symbolic.inverse import invert
from symcensor.symbolic.lifetime import tidy
from symcensor.symbolic.pivots import Result
from symcensor.symbolic.posterior import Joint
from symcensor.symbolic.region import Measure


def estimand(name: str, context: Context) -> tuple[sp.Symbol, sp.Expr, Conditions]:
    """Return the symbol of a parameter or function, its formula in the parameters, and that formula's conditions."""
    problem, law = context.problem, context.lifetime
    parameters = {theta.name: theta for theta in context.unknowns}
    if name in parameters:
        return parameters[name], parameters[name], ()
    if name not in problem.estimands:
        known = [*parameters, *problem.estimands]
        raise InputError(f"'{name}' is neither a parameter nor a function of the problem{suggest(name, known)}")
    conditions: list[sp.Rel] = []

    def meaning(call: sp.Expr) -> sp.Expr:
        (argument,) = call.args
        if call.name == "quantile":
            value = law.at_cumhazard(-sp.log(1 - argument))
            if value is None:
                raise NoAnswerError(f"the function '{name}' has no formula: the model's cdf has no closed inverse")
            return value
        point, inside = argument, []
        for side, end in enumerate(problem.model.support):
            moved, needs = context.clamp(argument, argument, side)
            conditions.extend(needs)
            if moved != argument:
                point, inside = (
                    (sp.Max, sp.Min)[side](point, end),
                    [*inside, argument < end if side else argument > end],
                )
        if call.name in ("pdf", "hazard") and inside:
            return sp.Piecewise((context.at(getattr(law, call.name), argument), sp.And(*inside)), (0, True))
        return context.at(getattr(law, call.name), point)

    formula = problem.estimands[name].replace(lambda part: part.func in MODEL_FUNCTIONS.values(), meaning)
    while name in context.notation.names or f"{name}[]" in context.notation.names:
        name += "_"
    known_sign = {"positive" if context.signs(formula) > 0 else "real": True}
    return sp.Symbol(name, **known_sign), formula, context.needed(conditions)


def _in_rate(formula: sp.Expr, joint: Joint) -> sp.Expr | None:
    """Return a function of the parameters as one of the conjugate rate, ``W``."""
    if not joint.conjugacy or not formula.has((split := joint.conjugacy.split).parameter.symbol):
        return None
    signs = joint.likelihood.context.signs
    in_rate = signs.split_powers(signs.split_powers(formula).xreplace({split.parameter.symbol: split.solve(W)}))
    return in_rate.replace(
        lambda part: part.func is sp.exp and part.exp.has(sp.log), lambda part: sp.exp(sp.expand_mul(part.exp))
    )


def _change(variable: sp.Symbol, formula: sp.Expr, of: Parameter, context: Context) -> Change | None:
    """Return the change of variable from ``of`` to ``formula``, if that is monotone and can be undone."""
    if formula.has(sp.Max, sp.Min, sp.Piecewise):  # its law has an atom
        return None
    signs, theta = context.signs, of.symbol
    if not (direction := context.sign(tidy(formula.diff(theta)))):
        return None
    valued = formula.xreplace(context.problem.model.values)
    ends = []
    for end, side in ((of.low, "+"), (of.high, "-"))[::direction]:
        limit = towards(formula, theta, end, signs, side)
        ends.append(towards(valued, theta, end, signs, side) if limit is None else limit)
    if None in ends or (back := invert(formula, theta, variable, signs)) is None:
        return None
    inner = signs.given(variable, *ends)
    back = inner.split_powers(back)
    return Change(variable, (ends[0], ends[1]), back, tidy(direction * back.diff(variable)), formula, direction > 0)


def given_others(name: str, joint: Joint) -> Forms | None:
    """Return the law of a function of the conjugate parameter, given the others and a mixture's component."""
    context = joint.likelihood.context
    variable, formula, conditions = estimand(name, context)
    in_rate = _in_rate(formula, joint)
    change = None if in_rate is None else _change(variable, in_rate, Parameter(W, sp.S.Zero, sp.oo), context)
    if change is None:
        return None
    forms = transformed(joint.gamma, change, context)
    return replace(forms, conditions=joint.conditions + conditions, names=joint.names)


def conditional(name: str, joint: Joint) -> Forms:
    """Return the law of the conjugate parameter, or of a function of it, given the other parameters."""
    context, given = joint.likelihood.context, given_others(name, joint)
    if given is None:
        raise NoAnswerError(f"the posterior of '{name}' given the other parameters has no closed form")
    left = joint.collapsed
    if left.mixture is None:
        return given
    weights = left.density / summed(left.density, left.mixture)
    return averaged(given, Measure(weights, replace(left.region, parameters=(), constraints=()), left.mixture), context)


def marginal(name: str, joint: Joint) -> Forms:
    """Return the posterior law of a parameter or a function."""
    context = joint.likelihood.context
    if given := given_others(name, joint):
        return averaged(given, joint.collapsed, context)
    variable, formula, conditions = estimand(name, context)
    if not formula.has(*context.unknowns):
        raise NoAnswerError(f"the function '{name}' does not depend on the parameters")
    in_rate = _in_rate(formula, joint)
    measure = joint.collapsed if in_rate is None else joint.full
    changes = ((p, _change(variable, formula, p, context)) for p in measure.region.within(formula))
    found = next(((p, change) for p, change in changes if change), None)
    forms = _by_change(*found, measure, context) if found else _by_definition(variable, formula, measure, context)
    forms = replace(forms, conditions=joint.conditions + conditions, names=joint.names)
    closed = None if in_rate is None else expectation(in_rate, joint.gamma, context.signs)
    if closed and (forms.pdf is not None or not context.needed(closed.conditions)):
        return with_mean(forms, Result(closed.value, context.needed(closed.conditions)), joint.collapsed, context)
    return with_mean(forms, Result(formula), measure, context)


def _by_definition(variable: sp.Symbol, formula: sp.Expr, measure: Measure, context: Context) -> Forms:
    """Return the cdf as the posterior probability of the set in which the function is small."""
    region = measure.region
    cdf = measure.average(sp.S.One, replace(region, constraints=(*region.constraints, formula <= variable)))
    support = (sp.S.Zero if variable.is_positive else -sp.oo, sp.oo)
    note = "No density is given: the function cannot be solved for a parameter, or it has an atom."
    p, ends = context.notation["p"], ends_of(variable, context)
    return Forms(variable, support, p, ends, None, 1 - cdf, cdf, notes={"pdf": note})


def _by_change(parameter: Parameter, change: Change, measure: Measure, context: Context) -> Forms:
    """Put the variable in the place of one parameter, and integrate the others out."""
    theta, variable, (low, high) = parameter.symbol, change.variable, change.support
    others = measure.region.without(theta)
    density = summed(measure.density, measure.mixture)
    moved = replace(others, constraints=tuple(c.xreplace({theta: change.pivot}) for c in others.constraints))
    inside = moved.where(low, variable).where(variable, high)
    at_variable = combine(density.xreplace({theta: change.pivot}) * change.slope, context.signs)
    pdf = inside.integrate(at_variable) if inside.parameters else inside.restrict(at_variable)
    support = (others.extreme(low, -1), others.extreme(high, 1))
    assert change.inverse is not None
    if others.within(low) or others.within(high):
        return replace(_by_definition(variable, change.inverse, measure, context), pdf=pdf, support=support, notes={})
    z = context.symbol("z", **theta.assumptions0)
    swap = {theta: z}
    tails = []
    for ends in ((change.pivot, parameter.high), (parameter.low, change.pivot))[:: 1 if change.rising else -1]:
        parameters = (Parameter(z, *ends), *others.parameters)
        part = replace(others, parameters=parameters, constraints=tuple(c.xreplace(swap) for c in others.constraints))
        tails.append(part.integrate(density.xreplace(swap)))
    return Forms(variable, support, context.notation["p"], ends_of(variable, context), pdf, *tails)
