"""The gradient and Hessian of a stable form."""

from collections.abc import Sequence
from itertools import product

import sympy as sp

from symcensor.kernels import functions as fn

_IN_SHAPE = (fn.log_gamma_p, fn.log_gamma_q, fn.log_beta_i)
_STENCIL = {-2: 1, -1: -8, 1: 8, 2: -1}


def by_differences(form: sp.Expr, parameters: Sequence[sp.Symbol]) -> bool:
    """Whether a parameter is in the shape of an incomplete function, where the derivative has no closed form."""
    return any(shape.has(*parameters) for part in form.atoms(*_IN_SHAPE) for shape in part.args[:-1])


def derivatives(form: sp.Expr, parameters: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Return the gradient, and then the Hessian row by row."""
    shapes = {shape for part in form.atoms(*_IN_SHAPE) for shape in part.args[:-1] if shape.has(*parameters)}
    steps = {shape: sp.Symbol(f"step {i}", positive=True) for i, shape in enumerate(sorted(shapes, key=str))}

    def step(shape: sp.Expr) -> sp.Expr:
        return steps[shape.xreplace(dict.fromkeys(steps.values(), 0))]

    def differenced(function: type[sp.Function]) -> type[sp.Function]:
        def fdiff(self: sp.Function, argindex: int = 1) -> sp.Expr:
            if argindex == len(self.args):
                return function.fdiff(self, argindex)
            before, shape, after = self.args[: argindex - 1], self.args[argindex - 1], self.args[argindex:]
            h = step(shape)
            return sp.Add(*(w * self.func(*before, shape + j * h, *after) for j, w in _STENCIL.items())) / (12 * h)

        return type(f"differenced_{function.__name__}", (function,), {"fdiff": fdiff})

    stand_ins = {function: differenced(function) for function in _IN_SHAPE} if shapes else {}
    for function, stand_in in stand_ins.items():
        form = form.replace(function, stand_in)
    gradient = [form.diff(theta) for theta in parameters]
    pairs = [sorted(pair) for pair in product(range(len(parameters)), repeat=2)]
    results = sp.Tuple(*gradient, *(gradient[i].diff(parameters[j]) for i, j in pairs))
    for function, stand_in in stand_ins.items():
        results = results.replace(stand_in, function)
    # These functions bend on the scale of a small shape, and of the square root of a large one.
    results = results.xreplace({h: shape / (400 * sp.sqrt(1 + shape)) for shape, h in steps.items()})
    return list(results.replace(sp.DiracDelta, lambda *_: sp.S.Zero))
