"""Evaluate a parameter, or any function of the parameters, at arrays of their values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symcensor.kernels.kernel import Kernel, Values
from symcensor.kernels.model import ModelKernels
from symcensor.numeric.space import domain_of
from symcensor.solvers import arithmetic as ar
from symcensor.solvers.arithmetic import Array
from symcensor.solvers.interval import Interval


@dataclass(frozen=True)
class Estimand:
    """An ``expression`` in the parameters, which may call the model's sf, hazard, quantile and the like."""

    kernels: ModelKernels
    expression: sp.Expr

    @cached_property
    def names(self) -> set[str]:
        """The parameters that it depends on."""
        everything = self.expression.has(AppliedUndef)
        return {p.name for p in self.kernels.model.parameters if everything or self.expression.has(p.symbol)}

    @cached_property
    def _kernel(self) -> Kernel:
        form = self.kernels.stable.value(self.kernels.bind(self.expression))
        return Kernel(form, calls={call: self._call(call) for call in form.atoms(AppliedUndef)})

    def _call(self, call: sp.Expr) -> Callable[[Values], Array]:
        kernels, name = self.kernels, call.func.__name__
        argument = Kernel(*call.args, calls={inner: self._call(inner) for inner in call.args[0].atoms(AppliedUndef)})

        def evaluate(values: Values) -> Array:
            x = np.asarray(argument(values)[0] + 0.0)
            if name == "quantile":
                return kernels.hazards.inverse(values, ar.log(-ar.log1p(-x)))
            if name == "hazard":
                return ar.exp(kernels.hazards.at_failures(values, x)[1])
            return -kernels.log("sf", values, x) if name == "cumhazard" else ar.exp(kernels.log(name, values, x))

        return evaluate

    def __call__(self, values: Values) -> Array:
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        return np.broadcast_to(self._kernel(values)[0], shape)

    @cached_property
    def range(self) -> Interval:
        """A parameter's domain. For a function, whichever of (0, 1), (0, ∞), (-∞, 0) and the line holds it."""
        parameters, rng, values = self.kernels.model.parameters, np.random.default_rng(0), {}
        for parameter in parameters:
            domain = domain_of(self.kernels, parameter)
            if parameter.symbol == self.expression:
                return domain
            z = rng.uniform(-1, 1, 400) ** 3 * 40
            values[parameter.name] = domain.at(z if any(domain.ends) else np.sinh(z))[0]
        found = self(values)
        low = 0.0 if not (found < 0).any() else -np.inf
        high = 0.0 if not (found > 0).any() else 1.0 if low == 0 and not (found > 1).any() else np.inf
        return Interval(np.array(low), np.array(high))


@lru_cache(maxsize=1024)
def estimand(kernels: ModelKernels, expression: sp.Expr) -> Estimand:
    """Return an estimand, compiled once."""
    return Estimand(kernels, expression)
